package limit

import "context"

// Gate is a mutex that can be given up on. Make it with room for one.
type Gate chan struct{}

// Hold does some work inside the gate, unless the context ends first.
func (g Gate) Hold(ctx context.Context, work func() error) error {
	select {
	case g <- struct{}{}:
		defer func() { <-g }()
		return work()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

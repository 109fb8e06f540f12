package bind

import "matchdb/internal/limit"

// size counts a plan against the statement's memory. A short text can make a huge plan, by constants that are computed,
// and by parts that stand in it several times. Those count each time, since whatever walks the plan meets them so.
type size struct {
	planBytes int
	account   limit.Account
}

const (
	// nodeBytes is about what an expression or a column takes, with the copies that the optimiser makes.
	nodeBytes = 256
	// lightPlan is the most that is not worth counting.
	lightPlan = 16 << 20
)

func (b *binder) grow(bytes int) {
	if b.failed() {
		return
	}
	if b.planBytes += bytes; b.planBytes > lightPlan {
		if err := b.account.Resize(int64(b.planBytes)); err != nil {
			b.c.Fail(err)
		}
	}
}

// repeat counts what has been bound since the plan had a size, for so many more uses.
func (b *binder) repeat(since, times int) { b.grow((b.planBytes - since) * times) }

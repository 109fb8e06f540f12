package graph

import (
	"errors"

	"matchdb/sql/vector"
)

// relayBatches is how far a member may be ahead of the consumer.
const relayBatches = 64

// leg is one member's share of a relay: a team whose members take the parts of the scan by turns, and run the whole plan on
// them. The leader passes their rows on in the order in which one run would have found them.
type leg struct {
	// part is the next that it takes, and step how many members there are.
	part, step uint64
	// rows has nil after those of each part.
	rows    chan *vector.Batch
	stopped <-chan struct{}
}

func (l *leg) send(b *vector.Batch) bool {
	select {
	case l.rows <- b:
		return true
	case <-l.stopped:
		return false
	}
}

// canRelay tells whether the last stage needs only the cache, and nothing of the other parts.
func (x *execution) canRelay() bool {
	o, demand := x.output, &x.query.Demand
	if groups, ok := x.stages[len(x.plan.Stages)].sink.(*vertexGroups); ok && groups.groups.axes[0].slot != x.firstSlot() {
		return false
	}
	return (demand.Limit == 0 || len(demand.Order) > 0) && o.fetcher.part == nil && o.fetcher.isCached() && o.newMeasurer().isCached() &&
		(o.shortlist == nil || o.shortlist.keys.isCached()) && x.isSelfContained()
}

func (x *execution) runAsRelay() (err error) {
	if !x.canRelay() {
		return x.stages[0].runFromStart()
	}
	stopped := make(chan struct{})
	t, err := x.newTeam(true, func(member *execution, index int) error {
		member.leg = &leg{uint64(index), uint64(x.teamSize()), make(chan *vector.Batch, relayBatches), stopped}
		err := member.openOnce(member.leg.send)
		for at := 0; at < len(x.stages) && err == nil; at++ {
			if p, ok := x.stages[at].sink.(*pivot); ok {
				member.stages[at].sink = member.stages[at].pivotOver(newPivotCells(p.pivotLayout))
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	defer t.release()
	t.start(func(index int) { close(t.members[index].leg.rows) })
	defer func() {
		close(stopped)
		t.running.Wait()
		for at, failure := range t.failures {
			if errors.Is(failure, errEnough) {
				t.failures[at] = nil
			}
		}
		if failure := t.finish(x, len(x.stages)); err == nil {
			err = failure
		}
	}()
	for turn := 0; ; {
		switch b, isOpen := <-t.members[turn].leg.rows; {
		case !isOpen:
			return nil
		case b == nil:
			turn = (turn + 1) % len(t.members)
		case !x.output.yield(b):
			return errEnough
		}
	}
}

// nextPart returns the first vertex of the next part of the first stage's scan that a member of a team is to take.
func (x *execution) nextPart(size uint64) uint64 {
	if x.leg == nil {
		return x.team.next.Add(size) - size
	}
	x.leg.part += x.leg.step
	return (x.leg.part - x.leg.step) * size
}

func (x *execution) endPart() error {
	if x.leg == nil && !x.drainsParts {
		return nil
	}
	if err := x.stages[1].drain(); err != nil || x.leg == nil || x.leg.send(nil) {
		return err
	}
	return errEnough
}

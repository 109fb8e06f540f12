package graph

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/planner/pattern"
)

// deviations finds the best paths to one vertex when the best walks break the mode or a condition on the
// whole path. It generalises Yen's algorithm: the walks are split into classes that share a valid
// prefix, the best walk of each class is sought around that prefix, and the best class is split again.
// A prefix from which the target cannot be reached is never explored.
type deviations struct {
	*search
	walks   *walkSearch
	classes []*class
	account *limit.Account
}

// class is the walks that start with the first fixed+1 transitions of best, and not then with a banned one.
type class struct {
	best   walk
	fixed  int
	banned []transition
	total  float64
}

func cheaperClass(a, b *class) bool {
	return a.total < b.total || a.total == b.total && len(a.best) < len(b.best)
}

func (d *deviations) run(target ref) error {
	defer d.account.Release()
	d.classes = d.classes[:0]
	for _, initial := range d.initial {
		if err := d.solve(walk{initial}, nil, target); err != nil {
			return err
		}
	}
	allShortest := d.op.Selector.Kind == pattern.AllShortest
	found, bestTotal := 0, 0.0
	for len(d.classes) > 0 {
		c := d.classes[0]
		d.classes = popHeap(d.classes, cheaperClass)
		if allShortest && found > 0 && c.total > bestTotal {
			return nil
		}
		if err := d.checkHops(len(c.best) - 1); err != nil {
			return err
		}
		valid, err := d.isValid(c.best)
		if err == nil && valid {
			found, bestTotal = found+1, c.total
			err = d.give(c.best, target, 1)
		}
		if err != nil || !allShortest && found == d.op.Selector.Count {
			return err
		}
		if err := d.split(c, target); err != nil {
			return err
		}
	}
	return nil
}

// split replaces a class by one for each place at which a walk can leave its best one.
func (d *deviations) split(c *class, target ref) error {
	last := min(d.visited.validHops(c.best), len(c.best)-2)
	for fixed := c.fixed; fixed <= last; fixed++ {
		banned := []transition{c.best[fixed+1]}
		if fixed == c.fixed {
			banned = append(banned, c.banned...)
		}
		if err := d.solve(c.best[:fixed+1], banned, target); err != nil {
			return err
		}
	}
	return nil
}

// solve queues the class of a prefix, if it has a walk to the target.
func (d *deviations) solve(prefix walk, banned []transition, target ref) error {
	c := &class{best: slices.Clone(prefix), fixed: len(prefix) - 1, banned: banned}
	if last := prefix[c.fixed].to; !d.walks.isFinal(last) {
		rest, err := d.complete(prefix, banned, target)
		if rest == nil || err != nil {
			return err
		}
		c.best = append(c.best, rest...)
	} else if last.vertex != target {
		return nil
	}
	for _, t := range c.best {
		c.total += t.cost
	}
	d.classes = append(d.classes, c)
	siftUp(d.classes, cheaperClass)
	return d.account.Grow(96 + 40*(len(c.best)+len(banned)))
}

// complete returns the best way from the end of a prefix to the target that avoids the prefix.
func (d *deviations) complete(prefix walk, banned []transition, target ref) (walk, error) {
	w := d.walks
	for i := 1; i < len(prefix); i++ {
		d.visited.mark(&prefix[i], true)
	}
	defer d.visited.unmark(prefix)
	w.allow = func(from int32, t *transition) bool {
		final := w.isFinal(t.to)
		// A path that may not repeat a vertex cannot pass through its target.
		if final != (t.to.vertex == target) && (final || d.op.Mode == pattern.Acyclic || d.op.Mode == pattern.Simple) {
			return false
		}
		return d.visited.allows(t, final) && (from != 0 || !slices.Contains(banned, *t))
	}
	// The root is in no chain, so that it cannot stand in for a later visit that is free of its bans.
	if err := w.restart(nil); err != nil {
		return nil, err
	}
	w.labels = append(w.labels, label{transition: prefix[len(prefix)-1], parent: noLabel, next: noLabel, twin: noLabel})
	if err := w.expand(0, nil); err != nil {
		return nil, err
	}
	index, err := w.nextFinal()
	if index == noLabel || err != nil {
		return nil, err
	}
	return w.walkTo(index)[1:], nil
}

package cypher

import (
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// delete compiles a run of DELETE clauses, and returns how many there are.
func (p *pipeline) delete(clauses []syntax.Clause) int {
	run := leading[*syntax.Delete](clauses)
	var targets []expression
	var detaches []bool
	for _, clause := range run {
		for _, e := range clause.Targets {
			if _, isLabel := e.(*syntax.HasLabels); isLabel {
				fail("InvalidDelete", "DELETE does not take a label")
			}
			targets, detaches = append(targets, p.typed(p.scope, e, value.Entities|value.Paths|value.Lists, "DELETE")), append(detaches, clause.Detach)
		}
	}
	p.checkDeletes(targets)
	input := p.rows
	p.needEveryRow()
	// The rows go on at once, since a barrier follows.
	p.then("Delete", "", func(emit func() error) error {
		deletion, account := p.Graph.NewDeletion(), p.Memory.Account()
		defer account.Release()
		err := input(func() error {
			for i, target := range targets {
				v, err := target.eval()
				if err == nil {
					err = account.Grow(value.Size(v) + bytesPerMapEntry)
				}
				if err == nil {
					err = deletion.Add(v, detaches[i])
				}
				if err != nil {
					return err
				}
			}
			return emit()
		})
		if err != nil {
			return err
		}
		return deletion.Run()
	})
	return len(run)
}

func (c *compiler) checkDeletes(targets []expression) {
	// A foreign key goes with the node that holds it.
	mayDeleteNodes := slices.ContainsFunc(targets, func(e expression) bool { return e.types != value.Relationships })
	for _, target := range targets {
		stored := graph.Filter(target.tables, func(def *catalog.Table) bool { return !def.IsForeignKey() })
		if len(stored) == 0 && len(target.tables) > 0 && !mayDeleteNodes {
			check(graph.RefuseForeignKey(target.tables[0]))
		}
		if len(target.tables) == 1 {
			check(c.Graph.Require(account.Delete, target.tables...))
		}
	}
}

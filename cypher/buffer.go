package cypher

import (
	"context"
	"slices"

	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// preloadRows is how many rows' entities are read together.
const preloadRows = 256

// buffer holds all the rows of a pipeline before it passes any on. It keeps only the variables that are read later.
type buffer struct {
	*compiler
	saved     []expression
	variables []*variable
	cells     []*cell
}

// newBuffer replaces the pipeline's variables by those that the buffer sets.
func (p *pipeline) newBuffer() *buffer {
	b := &buffer{compiler: p.compiler}
	p.scope = p.scope.clone()
	for name, before := range p.scope.variables {
		after := &variable{shape: before.shape, isUnordered: before.isUnordered}
		var restored *cell
		after.read = func() eval {
			if restored == nil {
				restored = new(cell)
				b.saved, b.variables, b.cells = append(b.saved, expression{eval: before.read()}), append(b.variables, after), append(b.cells, restored)
			}
			return restored.get
		}
		p.scope.variables[name] = after
	}
	p.needEveryRow()
	p.reading, p.writing, p.driver, p.unique = false, false, nil, nil
	return b
}

// save adds the present row, followed by some more values, to those before it.
func (b *buffer) save(account *limit.Account, rows [][]any, more []any) ([][]any, error) {
	row := append(make([]any, len(b.saved), len(b.saved)+len(more)), more...)
	if err := evalAll(b.saved, row); err != nil {
		return nil, err
	}
	rows = append(rows, row)
	return rows, account.Grow(addedSize(rows, len(rows)-1))
}

// addedSize leaves out the lists that a row shares with the one before, as all rows do after collect() and UNWIND.
func addedSize(rows [][]any, at int) int {
	size := value.ItemSize
	for i, v := range rows[at] {
		list, _ := v.([]any)
		if before, _ := rows[max(at-1, 0)][i].([]any); at > 0 && value.IsSameList(list, before) {
			v = nil
		}
		size += value.Size(v)
	}
	return size
}

func (b *buffer) replay(rows [][]any, emit func() error) error {
	return b.compiler.replay(rows, b.variables, b.cells, emit)
}

// replay sets the variables' cells from each row in turn, and lets go of it.
func (c *compiler) replay(rows [][]any, variables []*variable, cells []*cell, emit func() error) error {
	for part := range slices.Chunk(rows, preloadRows) {
		var entities []any
		for i, v := range variables {
			for j := 0; (v.needsRow || v.properties != nil) && j < len(part); j++ {
				if v.readsRowOf(part[j][i]) {
					entities = append(entities, part[j][i])
				}
			}
		}
		if err := context.Cause(c.ctx); err != nil {
			return err
		}
		if err := c.Graph.Preload(entities); err != nil {
			return err
		}
		for _, row := range part {
			for i, restored := range cells {
				restored.value = row[i]
			}
			if err := emit(); err != nil {
				return err
			}
		}
		clear(part)
	}
	return nil
}

// barrier has the clauses so far run to their end before the next one starts.
func (p *pipeline) barrier() {
	input, b := p.rows, p.newBuffer()
	p.then("Eager", "", func(emit func() error) error {
		account := p.Memory.Account()
		defer account.Release()
		var rows [][]any
		err := input(func() (err error) {
			rows, err = b.save(&account, rows, nil)
			return err
		})
		if err != nil {
			return err
		}
		return b.replay(rows, emit)
	})
}

package relational

import (
	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

// remote reads what coprocessors have computed, or else runs their plan itself.
type remote struct {
	*run
	node *logical.Remote
	ids  []vector.ColumnID
	// Once it has started, cursor is nil unless the coprocessors do the work.
	isStarted bool
	cursor    logical.Cursor
	local     *stream
}

func (r *remote) next(want int) *vector.Batch {
	if !r.isStarted {
		r.isStarted = true
		if read, hasRows := r.newScan(r.node.Scan()).read(); hasRows {
			cursor, err := r.node.Program.Open(r.c, read)
			if r.cursor = cursor; !r.check(err) {
				return nil
			}
		}
	}
	if r.cursor == nil {
		return r.local.next(want)
	}
	columns, rows, err := r.cursor.Next(want)
	if !r.check(err) || rows == 0 {
		return nil
	}
	return &vector.Batch{IDs: r.ids, Vectors: columns, Len: rows}
}

func (r *remote) close() {
	if r.cursor != nil {
		r.cursor.Close()
	}
	r.local.close()
	r.isStarted, r.cursor = false, nil
}

package engine

import (
	"math"

	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/backup"
	"matchdb/storage/table"
)

func (s *Session) administer(r *request, admin *ast.Admin) error {
	switch {
	case admin.ShowJobs > 0:
		return s.showJobs(r, admin.ShowJobs)
	case admin.CancelJobs != nil:
		return s.cancelJobs(r, admin.CancelJobs)
	case admin.Backup:
		return s.sendBackup(r)
	}
	return s.transact(r, func(st *scope.Statement) error {
		for _, name := range admin.CheckTables {
			if err := checkTable(st, name); err != nil {
				return err
			}
		}
		return nil
	})
}

// checkTable goes by what the transaction sees, its own writes included.
func checkTable(st *scope.Statement, name ast.TableName) error {
	def, err := st.FindTable(name)
	if err == nil && st.IsRestricted(def) { // Its errors name rows.
		err = st.Guard.RequireBypass(st.Context)
	}
	if err != nil {
		return err
	}
	reader, err := st.Reader()
	if err != nil {
		return err
	}
	schema, err := st.Schema()
	if err != nil {
		return err
	}
	return table.Check(st.Context, reader, schema, def)
}

// sendBackup runs ADMIN BACKUP on a snapshot of its own. Its rows, joined, are the backup.
func (s *Session) sendBackup(r *request) error {
	if err := s.state.Guard.RequireBypass(r.ctx); err != nil {
		return err
	}
	if err := r.out.Columns([]bind.Result{{Name: "BACKUP", Type: types.String(math.MaxUint32, collation.Binary, types.Coercible)}}); err != nil {
		return err
	}
	return backup.Write(r.ctx, s.engine.store, rowWriter{r.out})
}

// rowWriter makes a row of each write.
type rowWriter struct{ out Sink }

func (w rowWriter) Write(data []byte) (int, error) {
	part := vector.New(types.Strings, 0)
	part.Append(types.StringValue(string(data)))
	if err := w.out.Batch(&vector.Batch{Vectors: []*vector.Vector{part}, Len: 1}); err != nil {
		return 0, err
	}
	return len(data), nil
}

// flush has nothing to do: no cache would have to be dropped, and no log rotated.
func (s *Session) flush(r *request, flush *ast.Flush) error {
	if flush.ReadLock {
		return sqlerr.Unsupported("FLUSH TABLES WITH READ LOCK")
	}
	return s.commitImplicitly(r.ctx)
}

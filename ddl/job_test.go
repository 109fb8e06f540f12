package ddl_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/ddl"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

// manyRows takes a job three batches.
const manyRows = 13000

// hookedBackend calls a hook before each commit of a job, with that commit's number from 0.
type hookedBackend struct {
	kv.Backend
	hook    func(commit int)
	commits int
}

func (b *hookedBackend) Commit(ctx context.Context, commit *kv.Commit) error {
	for key := range commit.Writes {
		if bytes.HasPrefix(key, catalog.JobSpace.Key()) && b.hook != nil {
			b.commits++
			b.hook(b.commits - 1)
			break
		}
	}
	return b.Backend.Commit(ctx, commit)
}

// newBigGraph fills follows up with rows (id, 1, 2), and adds the column n, which holds the id.
func newBigGraph(t *testing.T, files vfs.FS) (*fixture, *hookedBackend) {
	backend := &hookedBackend{Backend: kvtest.OpenBackend(t, files)}
	f := newGraph(t, kvtest.StoreOn(t, backend))
	var rows []types.Row
	for id := 4; id <= manyRows; id++ {
		rows = append(rows, ct.Row(id, 1, 2, id))
	}
	must(t, errors.Join(f.change(addColumn("follows", "n int", nil)), f.insert("follows", rows...)))
	return f, backend
}

// aside commits a write from within a hook, where the job's commit is already under way.
func (f *fixture) aside(name string, old, row types.Row) error {
	txn := kvtest.Begin(f, f.store)
	w, t := f.writer(txn, name)
	var err error
	switch {
	case old == nil:
		err = w.Insert(f.Context(), t, row)
	case row == nil:
		err = w.Delete(f.Context(), t, nil, old)
	default:
		err = w.Update(f.Context(), t, nil, old, row)
	}
	if err != nil {
		return err
	}
	return txn.Commit(f.Context())
}

func TestWritesBetweenABatchsReadAndItsCommit(t *testing.T) {
	last := ct.Row(manyRows, 1, 2, manyRows)
	for name, c := range map[string]struct {
		table    string
		old, row types.Row
		// writeFails and changeFails are error codes, or 0.
		writeFails, changeFails sqlerr.Code
	}{
		"delete in the batch":       {table: "follows", old: ct.Row(5000, 1, 2, 5000)},
		"move in the batch":         {table: "follows", old: ct.Row(5000, 1, 2, 5000), row: ct.Row(5000, 3, 3, -1)},
		"move behind":               {table: "follows", old: ct.Row(10, 1, 2, 10), row: ct.Row(-10, 3, 1, 10)},
		"move from ahead to behind": {table: "follows", old: last, row: ct.Row(-1, 1, 2, manyRows)},
		"repeat a value behind":     {table: "follows", row: ct.Row(-1, 1, 2, 10), writeFails: sqlerr.DuplicateKey},
		"repeat a value ahead":      {table: "follows", row: ct.Row(-1, 1, 2, manyRows), changeFails: sqlerr.DuplicateKey},
		"dangling insert":           {table: "follows", row: ct.Row(-1, 1, 9, -1), writeFails: sqlerr.NoReferencedRow},
		"delete a vertex behind":    {table: "users", old: ct.Row(3, nil), writeFails: sqlerr.RowIsReferenced},
		"delete a vertex in batch":  {table: "users", old: ct.Row(4, nil), changeFails: sqlerr.NoReferencedRow},
	} {
		t.Run(name, func(t *testing.T) {
			f, backend := newBigGraph(t, vfs.NewMem())
			must(t, errors.Join(f.insert("users", ct.Row(4, nil)), f.aside("follows", ct.Row(6000, 1, 2, 6000), ct.Row(6000, 4, 2, 6000))))
			writeErr := errors.New("the job had no second batch")
			backend.hook = func(commit int) {
				if commit == 2 {
					writeErr = f.aside(c.table, c.old, c.row)
				}
			}
			changeErr := f.change(makeEdge, addIndex("follows", true, 4))
			for err, code := range map[*error]sqlerr.Code{&writeErr: c.writeFails, &changeErr: c.changeFails} {
				if (*err == nil) != (code == 0) || code != 0 && !sqlerr.Is(*err, code) {
					t.Fatalf("the write gave %v and the change %v", writeErr, changeErr)
				}
			}
			f.audit()
		})
	}
}

func TestDeletingADuplicateDuringTheBuildSparesItsTwin(t *testing.T) {
	f, backend := newBigGraph(t, vfs.NewMem())
	twin := ct.Row(manyRows+1, 1, 2, 10)
	must(t, f.insert("follows", twin))
	backend.hook = func(commit int) {
		if commit == 2 {
			must(t, f.aside("follows", twin, nil))
		}
	}
	must(t, f.change(addIndex("follows", true, 4)))
	f.audit()
}

func TestRewriteHoldsWritersOff(t *testing.T) {
	f, backend := newBigGraph(t, vfs.NewMem())
	must(t, f.change(makeEdge))
	var followsErr, usersErr error
	backend.hook = func(commit int) {
		if commit == 2 {
			followsErr, usersErr = f.aside("follows", nil, ct.Row(-1, 1, 1, 1)), f.aside("users", ct.Row(3, nil), nil)
		}
	}
	must(t, f.change(modify("follows", 3, "n char(9)")))
	expectError(t, followsErr, sqlerr.Conflict, "being altered")
	expectError(t, usersErr, sqlerr.Conflict, "being altered")
	f.audit()
}

func TestChangesBesideBusyWriters(t *testing.T) {
	f, _ := newBigGraph(t, vfs.NewMem())
	var stop atomic.Bool
	var added atomic.Int64
	var writers sync.WaitGroup
	for worker := range 3 {
		writers.Go(func() {
			random := rand.New(rand.NewPCG(5, uint64(worker)))
			for id := 4 + worker; id <= manyRows && !stop.Load(); id += 3 * (1 + random.IntN(5)) {
				err := f.delete("follows", ct.Row(id, 1, 2, id))
				if added.Add(-1); err == nil && id%2 == 0 {
					err = f.insert("follows", ct.Row(-id, 1+random.IntN(3), 1+random.IntN(3), id))
					added.Add(1)
				}
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	err := errors.Join(f.change(addIndex("follows", true, 4)), f.change(makeEdge), f.change(modify("follows", 3, "n smallint")))
	stop.Store(true)
	writers.Wait()
	must(t, err)
	if got, want := len(f.rows("follows")), manyRows+int(added.Load()); got != want {
		t.Fatalf("there are %d rows; want %d", got, want)
	}
	f.audit()
}

func TestCancelledChangeRollsBack(t *testing.T) {
	f, backend := newBigGraph(t, vfs.NewMem())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	backend.hook = func(commit int) {
		if commit == 2 {
			cancel()
		}
	}
	if err := f.changeWithin(ctx, makeEdge); !errors.Is(err, context.Canceled) || f.def("follows").Edge != nil {
		t.Fatalf("got %v and the edge %v", err, f.def("follows").Edge)
	}
	f.audit()
}

func TestCopiesStayRightWhileTheirListChanges(t *testing.T) {
	for _, cancelled := range []bool{false, true} {
		f, backend := newBigGraph(t, vfs.NewMem())
		include := func(column string) edit {
			key := edgeKey(catalog.DestinationLink, f.def("follows").Columns[2].Name, "users")
			key.Include, key.Restate = []string{column}, true
			return addKeys(key)
		}
		must(t, errors.Join(f.change(makeEdge), f.change(addColumn("users", "x int", nil), addColumn("users", "y int", nil))))
		must(t, f.change(include("x")))
		edgeID := f.def("follows").Edge.ID
		// The vertex changes behind the backfill, and between a batch's read and its commit.
		writeErr := errors.New("the job had no second batch")
		backend.commits, backend.hook = 0, func(commit int) {
			switch {
			case commit == 2:
				row := f.rows("users")[1]
				writeErr = f.aside("users", row, ct.Row(row[0], row[1], 5, 6))
			case commit == 4 && cancelled:
				jobs, err := f.runner.Jobs(t.Context())
				must(t, errors.Join(err, f.runner.Cancel(t.Context(), jobs[0].ID)))
			}
		}
		err := f.change(include("y"))
		edge, want := f.def("follows").Edge, map[bool]string{false: "[y]", true: "[x]"}[cancelled]
		if got := fmt.Sprint(edge.Destination.IncludedNames()); writeErr != nil || (err != nil) != cancelled || got != want || edge.ID != edgeID {
			t.Fatalf("the write gave %v and the change %v, and the edge is %+v", writeErr, err, edge)
		}
		f.audit()
	}
}

func TestAJobShowsItsProgressAndCanBeCancelled(t *testing.T) {
	// The last of these is the commit that would publish the change.
	for _, at := range []int{2, 4} {
		f, backend := newBigGraph(t, vfs.NewMem())
		latest := func() ddl.Status {
			jobs, err := f.runner.Jobs(t.Context())
			must(t, err)
			return jobs[0]
		}
		backend.hook = func(commit int) {
			if commit != at {
				return
			}
			if job := latest(); job.State != ddl.Running || job.Rows != min(int64(4096)<<(at-1)-4096, manyRows) {
				t.Errorf("before commit %d the job is %+v", at, job)
			}
			must(t, f.runner.Cancel(t.Context(), latest().ID))
		}
		expectError(t, f.change(makeEdge), sqlerr.JobCancelled, "cancelled")
		if job := latest(); job.State != ddl.Cancelled || f.def("follows").Edge != nil {
			t.Fatalf("the job ended as %+v", job)
		}
		expectError(t, f.runner.Cancel(t.Context(), latest().ID), sqlerr.JobFinished, "already ended")
		f.audit()
	}
}

func TestJobEndsAfterACrashAtEveryCommit(t *testing.T) {
	for name, c := range map[string]struct {
		edits []edit
		// resumes says whether the change is to be there once the job has begun.
		resumes bool
	}{
		"backfill":        {[]edit{makeEdge}, true},
		"rewrite":         {[]edit{makeEdge, setPrimaryKey("follows")}, true},
		"needs a session": {[]edit{makeEdge, addColumn("follows", "c int", func(c *catalog.Column) { c.Default = "7" })}, false},
		"bad last row":    {[]edit{makeEdge, addIndex("follows", true, 4)}, false},
	} {
		t.Run(name, func(t *testing.T) {
			files := vfs.NewCrashableMem()
			f, backend := newBigGraph(t, files)
			must(t, f.insert("follows", ct.Row(manyRows+1, 1, 1, 4)))
			var crashes []vfs.FS
			backend.hook = func(int) { crashes = append(crashes, files.CrashClone(vfs.CrashCloneCfg{})) }
			if err := f.change(c.edits...); len(crashes) < 4 || (err != nil) != (name == "bad last row") {
				t.Fatalf("the change made %d commits and gave %v", len(crashes), err)
			}
			for commit, crashed := range crashes {
				t.Run(fmt.Sprint(commit), func(t *testing.T) {
					f := open(t, kvtest.StoreOn(t, kvtest.OpenBackend(t, crashed)))
					must(t, f.runner.Recover(t.Context()))
					if isEdge, rows := f.def("follows").IsEdge(), len(f.rows("follows")); isEdge != (c.resumes && commit > 0) || rows != manyRows+1 {
						t.Fatalf("edge %v, %d rows", isEdge, rows)
					}
					f.audit()
				})
			}
		})
	}
}

func TestOthersWaitForAJobOnlyAsLongAsTheyMay(t *testing.T) {
	f, backend := newBigGraph(t, vfs.NewMem())
	ctx := kv.WithClient(f.Context(), func() kv.Client { return kv.Client{TablePatience: 20 * time.Millisecond} })
	def, holder := f.def("follows"), f.store.NewHolder()
	defer holder.Close()
	lock := func() error { return holder.LockTables(ctx, [][]byte{catalog.RevisionKey(def.ID)}, true) }
	var changing, locking error
	backend.hook = func(commit int) {
		if commit == 1 {
			changing, locking = f.changeWithin(ctx, truncate("follows")), lock()
			holder.UnlockTables()
		}
	}
	must(t, f.change(addIndex("follows", false, def.Columns[3].ID)))
	expectError(t, changing, sqlerr.LockWaitTimeout, "Lock wait timeout")
	expectError(t, locking, sqlerr.LockWaitTimeout, "Lock wait timeout")
	must(t, lock())
}

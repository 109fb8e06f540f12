package conformance

import (
	"context"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"
	"time"

	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine"
	"matchdb/engine/enginetest"
	"matchdb/engine/sqlvalue"
)

// server holds no user's data when it is opened, and closes when the test ends.
type server interface{ connect() client }

type client interface {
	// run prepares the statement if there are parameters. The clock reads now, unless that is zero.
	run(statement string, params []any, now time.Time) answer
}

// answer is what a client sees of a statement.
type answer struct {
	engine.Result
	// columns is nil if there was no result set.
	columns []column
	// rows holds nil for NULL, and otherwise the text protocol's bytes.
	rows    [][][]byte
	failure *engine.Error
}

type column struct {
	name string
	// The text of these has a meaning that other text can share, or is not text.
	isNumber, isFloat32, isBits, isJSON bool
}

// upstreamDirectory is where the data files of upstream's cases lie, in the module cache.
func upstreamDirectory() string {
	file, _ := runtime.FuncForPC(reflect.ValueOf(setup.NewFileSetup).Pointer()).FileLine(reflect.ValueOf(setup.NewFileSetup).Pointer())
	return filepath.Join(file, "..", "..", "..")
}

type matchDB struct{ *enginetest.DB }

func openMatchDB(t testing.TB, files bool) server {
	db := enginetest.Open(t)
	first := db.Session()
	first.Exec("DROP DATABASE " + enginetest.Database)
	first.Close()
	// A process has one set of global variables, which scripts change.
	before := sql.SystemVariables.GetAllGlobalVariables()
	t.Cleanup(func() {
		for name, value := range sql.SystemVariables.GetAllGlobalVariables() {
			if name != "uptime" && !reflect.DeepEqual(value, before[name]) {
				if err := sql.SystemVariables.AssignValues(map[string]any{name: before[name]}); err != nil {
					t.Error(err)
				}
			}
		}
	})
	if files {
		if err := db.AllowFiles(upstreamDirectory()); err != nil {
			t.Fatal(err)
		}
	}
	return matchDB{db}
}

func (db matchDB) connect() client { return session{db.SessionOf("root").Session} }

type session struct{ *engine.Session }

// patience ends a statement that would never end.
const patience = 20 * time.Second

func (s session) run(statement string, params []any, now time.Time) answer {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var out printer
	work := func() (err error) {
		if params == nil {
			out.Result, err = s.Execute(ctx, statement, &out)
			return err
		}
		prepared, err := s.Prepare(ctx, statement)
		if err == nil {
			out.Result, err = s.RunPrepared(ctx, prepared, params, &out)
		}
		return err
	}
	var err error
	if now.IsZero() {
		err = work()
	} else {
		err = sql.RunWithNowFunc(func() time.Time { return now }, work)
	}
	if err != nil {
		out.failure = engine.Classify(err)
	}
	return out.answer
}

// printer is an engine.Sink that prints values as the text protocol does.
type printer struct {
	answer
	ctx    *sql.Context
	schema sql.Schema
}

func (p *printer) Columns(ctx *sql.Context, schema sql.Schema) error {
	// Of the results of a CALL, upstream expects the last.
	p.ctx, p.schema, p.columns, p.rows = ctx, schema, nil, nil
	for _, c := range schema {
		p.columns = append(p.columns, column{
			name: c.Name, isNumber: types.IsNumber(c.Type), isFloat32: c.Type == types.Float32, isBits: types.IsBit(c.Type), isJSON: types.IsJSON(c.Type),
		})
	}
	return nil
}

func (p *printer) Row(row sql.Row) (err error) {
	values := make([][]byte, len(p.schema))
	for i, c := range p.schema {
		if row[i] != nil && err == nil {
			values[i], err = sqlvalue.AppendText(p.ctx, []byte{}, c.Type, row[i])
		}
	}
	p.rows = append(p.rows, values)
	return err
}

package engine

import (
	"slices"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/schema"
	"matchdb/cypher/syntax"
	"matchdb/ddl"
	"matchdb/engine/define"
	"matchdb/engine/scope"
	"matchdb/parser-ext/grammar"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// cypherDraft is a statement's draft as package schema edits it.
type cypherDraft struct {
	st               *scope.Statement
	checksPrivileges bool
}

func newEditor(st *scope.Statement, checksPrivileges bool) *schema.Editor {
	return &schema.Editor{Draft: cypherDraft{st, checksPrivileges}, Database: st.Database}
}

func (d cypherDraft) Schema() *catalog.Schema { return d.st.Draft.Schema() }

func (d cypherDraft) Graph() *graph.Graph {
	g := graph.New(d.st.Context, cypherHost{st: d.st}, nil, d.Schema(), d.Schema().Database(d.st.Database))
	g.Trial = &graph.Trial{}
	return g
}

func (d cypherDraft) Run(text string, isImplied bool) error {
	statement, _, err := grammar.Parse(text, 0)
	if err == nil && d.checksPrivileges && !isImplied {
		err = d.st.Guard.Admit(d.st.Context, statement.Command, d.st.Database, func(catalog.TableName) bool { return false })
	}
	if err == nil {
		_, err = define.Apply(d.st, d.st.Draft, statement.Command, nil)
	}
	return err
}

var errInOwnWay = fault.Schema.New("",
	"The indexes and constraints of a table cannot be changed in a transaction that has written to it. Commit that first")

// changeBeside changes the schema and leaves the open transaction as it is. It fails with errInOwnWay in place of waiting for that.
func (s *Session) changeBeside(r *request, edit func(*scope.Statement, *schema.Editor) error, adjust func(*ddl.Options)) error {
	open, diagnostics, beside := s.txn, s.state.Diagnostics, *r
	if open.store != nil {
		// Whoever it waits for may be waiting for that transaction, which no search for deadlocks would see.
		client := s.state.Client()
		client.TablePatience = min(client.TablePatience, client.RowPatience)
		beside.ctx = kv.WithClient(r.ctx, func() kv.Client { return client })
	}
	s.txn = transaction{}
	defer func() {
		s.txn.dropSnapshot()
		s.txn = open
		s.state.Diagnostics.Rewind(diagnostics)
	}()
	return s.applyChange(&beside, func(st *scope.Statement) error {
		if err := edit(st, newEditor(st, true)); err != nil || open.store == nil || st.Draft.IsAdditive {
			return err
		}
		if slices.ContainsFunc(st.Draft.TouchedTables(), func(id int64) bool { return reliesOn(open.store, st.Draft.Base(), id) }) {
			return errInOwnWay
		}
		return nil
	}, adjust)
}

// reliesOn reports whether a transaction is in the way of a rewrite of a table, which also holds those that it references.
func reliesOn(txn *kv.Txn, base *catalog.Schema, id int64) bool {
	watches := func(def *catalog.Table) bool { return def != nil && txn.Watches(catalog.RevisionKey(def.ID)) }
	def := base.TableByID(id)
	return watches(def) ||
		def != nil && slices.ContainsFunc(def.EdgeKeys(), func(end catalog.Link) bool { return watches(base.Table(end.Parent)) })
}

// runSchemaCommand creates or drops an index or a constraint. That is no part of the open transaction.
func (s *Session) runSchemaCommand(r *request, command *syntax.SchemaCommand, out CypherSink, summary *CypherSummary) error {
	if summary.IsCommand = true; summary.Mode != syntax.Run {
		summary.Plan = &cypher.Operator{Name: "SchemaCommand"}
	}
	if summary.Mode != syntax.Explain {
		err := s.changeBeside(r, func(st *scope.Statement, e *schema.Editor) (err error) {
			summary.Counters, err = e.Command(command)
			return err
		}, func(*ddl.Options) {})
		if err != nil {
			return err
		}
	}
	return unlessEnough(out.Columns(nil))
}

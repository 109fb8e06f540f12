package program

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// Library keeps the compiled programs of the schema that was last asked for. The zero Library is empty, and it is safe
// for concurrent use.
type Library struct{ last atomic.Pointer[shelf] }

type shelf struct {
	schema *catalog.Schema
	// routines is keyed by *catalog.Program, and triggers by a database's name.
	routines, triggers sync.Map
}

func (l *Library) shelfOf(st *scope.Statement) (*shelf, error) {
	schema, err := st.Schema()
	if last := l.last.Load(); err != nil || last != nil && last.schema == schema {
		return last, err
	}
	fresh := &shelf{schema: schema}
	if st.Draft == nil {
		l.last.Store(fresh)
	}
	return fresh, nil
}

// Routine returns a procedure or a function.
func (l *Library) Routine(st *scope.Statement, kind catalog.ProgramKind, name catalog.TableName) (*Program, error) {
	s, err := l.shelfOf(st)
	if err != nil {
		return nil, err
	}
	database := s.schema.Database(name.Database)
	if database == nil || database.Program(kind, name.Name) == nil {
		return nil, noSuchRoutine(kind, name)
	}
	return s.routine(st.Context, database, database.Program(kind, name.Name))
}

func noSuchRoutine(kind catalog.ProgramKind, name catalog.TableName) error {
	return sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", kind.Keyword(), name)
}

func (s *shelf) routine(c *expr.Context, database *catalog.Database, stored *catalog.Program) (*Program, error) {
	if known, isKnown := s.routines.Load(stored); isKnown {
		return known.(*Program), nil
	}
	p, err := load(c, database, stored)
	if err == nil {
		s.routines.Store(stored, p)
	}
	return p, err
}

// List returns a database's routines of a kind by name, or its triggers by table, event, timing and order. The caller
// must not change the list.
func (l *Library) List(st *scope.Statement, databaseName string, kind catalog.ProgramKind) (list []*Program, _ error) {
	s, err := l.shelfOf(st)
	if err != nil {
		return nil, err
	}
	if kind == catalog.Trigger {
		if known, isKnown := s.triggers.Load(databaseName); isKnown {
			return known.([]*Program), nil
		}
	}
	database := s.schema.Database(databaseName)
	if database == nil {
		return nil, nil
	}
	if kind == catalog.Trigger {
		if list, err = triggersOf(st.Context, database); err == nil {
			s.triggers.Store(databaseName, list)
		}
		return list, err
	}
	for _, stored := range database.Programs(kind) {
		p, err := s.routine(st.Context, database, stored)
		if list = append(list, p); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// Triggers returns those of a table at a moment, in the order in which they run.
func (l *Library) Triggers(st *scope.Statement, def *catalog.Table, timing, event string) (found []*Program, _ error) {
	all, err := l.List(st, def.Database, catalog.Trigger)
	for _, p := range all {
		if p.table != nil && p.table.ID == def.ID && p.Trigger.Timing == timing && p.Trigger.Event == event {
			found = append(found, p)
		}
	}
	return found, err
}

func triggersOf(c *expr.Context, database *catalog.Database) (list []*Program, _ error) {
	stored := database.Programs(catalog.Trigger)
	slices.SortStableFunc(stored, func(a, b *catalog.Program) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), a.CreatedAt.Compare(b.CreatedAt))
	})
	for _, one := range stored {
		p, err := load(c, database, one)
		if err != nil {
			return nil, err
		}
		at, isFound := placeAmong(list, p)
		if !isFound || one.Order != 0 {
			at = len(list)
		}
		list = slices.Insert(list, at, p)
	}
	slices.SortStableFunc(list, compareMoments)
	return list, nil
}

var events = []string{"INSERT", "UPDATE", "DELETE"}

func compareMoments(a, b *Program) int {
	return cmp.Or(
		strings.Compare(strings.ToLower(a.Trigger.Table.Name), strings.ToLower(b.Trigger.Table.Name)),
		cmp.Compare(slices.Index(events, a.Trigger.Event), slices.Index(events, b.Trigger.Event)),
		strings.Compare(b.Trigger.Timing, a.Trigger.Timing),
	)
}

// placeAmong returns where a trigger's FOLLOWS or PRECEDES puts it. Without either it comes last.
func placeAmong(others []*Program, p *Program) (at int, isFound bool) {
	beside := cmp.Or(p.Trigger.Follows, p.Trigger.Precedes)
	if beside == "" {
		return len(others), true
	}
	at = slices.IndexFunc(others, func(other *Program) bool {
		return strings.EqualFold(other.Name.Name, beside) && compareMoments(other, p) == 0
	})
	if at >= 0 && p.Trigger.Follows != "" {
		return at + 1, true
	}
	return at, at >= 0
}

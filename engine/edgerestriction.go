package engine

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// protectedEnd is a key of an edge table whose vertices have policies. It serves one statement.
type protectedEnd struct {
	parents table.Parents
	// restriction is nil if the policies admit all.
	restriction *policy.Restriction
	known       map[string]table.Presence
}

const mostKnownEnds = 1 << 16

// withEnds adds to an edge table's own restriction, which may be nil, that no end is hidden. If the table has no
// policy, its protected ends must also exist.
func (s *Session) withEnds(ctx *sql.Context, newest *catalog.Schema, def *catalog.Table, own *policy.Restriction) (*policy.Restriction, error) {
	seen, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	r := &policy.Restriction{Edge: &policy.EdgeRestriction{Own: own}}
	if own != nil {
		r.Ordinals, r.Plain = slices.Clone(own.Ordinals), slices.Clone(own.Plain)
	}
	mustExist := !newestOf(newest, def).HasPolicies()
	var ends []*protectedEnd
	for _, key := range def.EdgeKeys() {
		parent := seen.Table(key.Parent)
		if parent == nil || !newestOf(newest, parent).HasPolicies() {
			continue
		}
		end, columns := &protectedEnd{}, def.Ordinals(key.Columns)
		if end.restriction, err = s.ownRestriction(ctx, newest, parent); err != nil {
			return nil, err
		}
		if end.restriction == nil && !mustExist {
			continue
		}
		if end.parents, err = table.ParentsOf(seen, key); err != nil {
			return nil, err
		}
		ends, r.Ordinals = append(ends, end), append(r.Ordinals, columns...)
		if mustExist {
			r.Edge.Required = append(r.Edge.Required, columns...)
			r.Plain = append(r.Plain, end.conditionsOnKey(ctx, def, columns, key.ParentOrdinals(parent))...)
		}
	}
	if len(ends) == 0 {
		return own, nil
	}
	row := make(sql.Row, len(def.Columns))
	r.Test = func(ctx *sql.Context, values sql.Row) (bool, error) {
		for i, ordinal := range r.Ordinals {
			row[ordinal] = values[i]
		}
		admits, err := own.AdmitsRow(ctx, row)
		for i := 0; i < len(ends) && admits && err == nil; i++ {
			var presence table.Presence
			presence, err = ends[i].find(ctx, row)
			admits = presence == table.Visible || presence == table.Missing && !mustExist
		}
		return admits && err == nil, err
	}
	return r, nil
}

func (e *protectedEnd) find(ctx *sql.Context, row sql.Row) (table.Presence, error) {
	key, err := e.parents.Key(row)
	if presence, known := e.known[string(key)]; known || err != nil {
		return presence, err
	}
	scope := sqlstore.ScopeOf(ctx)
	reader, err := scope.Reader(ctx)
	if err != nil {
		return table.Hidden, err
	}
	presence, err := e.parents.Find(ctx, reader, key, scope.FilterOf(ctx, e.restriction))
	if err == nil && !scope.ReadsOwnWrites {
		if e.known == nil || len(e.known) == mostKnownEnds {
			e.known = map[string]table.Presence{}
		}
		e.known[string(key)] = presence
	}
	return presence, err
}

// conditionsOnKey restates what the vertices' policies say of their key for the edge's columns, so that a scan of
// the edges can skip those of other tenants.
func (e *protectedEnd) conditionsOnKey(ctx *sql.Context, edges *catalog.Table, columns, parentColumns []int) (conditions []sql.Expression) {
	if e.restriction == nil {
		return nil
	}
	for _, conjunct := range e.restriction.Plain {
		isOnKey := true
		moved, _, _ := transform.Expr(ctx, conjunct, func(_ *sql.Context, part sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			field, isField := part.(*expression.GetField)
			if !isField {
				return part, transform.SameTree, nil
			}
			at := slices.Index(parentColumns, field.Index())
			if at < 0 || !edges.Columns[columns[at]].Type.Equals(field.Type(ctx)) {
				isOnKey = false
				return part, transform.SameTree, nil
			}
			column := edges.Columns[columns[at]]
			return expression.NewGetField(columns[at], column.Type, column.Name, column.Nullable), transform.NewTree, nil
		})
		if isOnKey {
			conditions = append(conditions, moved)
		}
	}
	return conditions
}

package scope

import (
	"slices"

	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// protectedEnd is a key of an edge table whose vertices have policies.
type protectedEnd struct {
	parents table.Parents
	// restriction is nil if the policies admit all.
	restriction *policy.Restriction
}

const mostKnownEnds = 1 << 16

// withEnds adds to an edge table's own restriction, which may be nil, that no end is hidden. If the table has no
// policy, its protected ends must also exist.
func (st *Statement) withEnds(newest *catalog.Schema, def *catalog.Table, own *policy.Restriction) (*policy.Restriction, error) {
	seen, err := st.Schema()
	if err != nil {
		return nil, err
	}
	r := &policy.Restriction{Table: def, Edge: &policy.EdgeRestriction{Own: own}}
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
		if end.restriction, err = st.ownRestriction(newest, parent); err != nil {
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
			r.Plain = append(r.Plain, end.conditionsOnKey(def, columns, key.ParentOrdinals(parent))...)
		}
	}
	if len(ends) == 0 {
		return own, nil
	}
	r.Select = func(c *expr.Context, columns []*vector.Vector, rows vector.Rows) (visible vector.Rows) {
		if own != nil {
			rows = own.Select(c, columns[:len(own.Ordinals)], rows)
		}
		whole := make(types.Row, len(def.Columns))
		for _, row := range rows {
			for at, ordinal := range r.Ordinals {
				whole[ordinal] = columns[at].Get(row)
			}
			if !slices.ContainsFunc(ends, func(end *protectedEnd) bool { return !end.admits(Of(c), whole, mustExist) }) {
				visible = append(visible, row)
			}
		}
		return visible
	}
	return r, nil
}

func (e *protectedEnd) admits(st *Statement, row types.Row, mustExist bool) bool {
	presence, err := e.find(st, row)
	if err != nil {
		st.Context.Fail(err)
	}
	return err == nil && (presence == table.Visible || presence == table.Missing && !mustExist)
}

func (e *protectedEnd) find(st *Statement, row types.Row) (table.Presence, error) {
	known := expr.State[map[string]table.Presence](st.Context, e)
	key, err := e.parents.Key(row)
	if presence, isKnown := (*known)[string(key)]; isKnown || err != nil {
		return presence, err
	}
	reader, err := st.Reader()
	if err != nil {
		return table.Hidden, err
	}
	presence, err := e.parents.Find(st.Context, reader, key, st.FilterOf(e.restriction))
	if err == nil && !st.ReadsOwnWrites {
		if *known == nil || len(*known) == mostKnownEnds {
			*known = map[string]table.Presence{}
		}
		(*known)[string(key)] = presence
	}
	return presence, err
}

// conditionsOnKey restates what the vertices' policies say of their key for the edge's columns, so that a scan of
// the edges can skip those of other tenants.
func (e *protectedEnd) conditionsOnKey(edges *catalog.Table, columns, parentColumns []int) (conditions []expr.Expr) {
	if e.restriction == nil {
		return nil
	}
	for _, conjunct := range e.restriction.Plain {
		isOnKey := true
		moved := expr.Rewrite(conjunct, func(part expr.Expr) expr.Expr {
			column, isColumn := part.(*expr.Column)
			if !isColumn {
				return part
			}
			at := slices.Index(parentColumns, policy.OrdinalOf(column.ID))
			if isOnKey = isOnKey && at >= 0 && edges.Columns[columns[at]].Type.OrNull() == column.T.OrNull(); !isOnKey {
				return part
			}
			own := edges.Columns[columns[at]]
			return &expr.Column{ID: policy.ColumnID(columns[at]), Name: own.Name, T: own.ValueType()}
		})
		if isOnKey {
			conditions = append(conditions, moved)
		}
	}
	return conditions
}

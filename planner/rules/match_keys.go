package rules

import (
	"maps"
	"slices"

	"matchdb/graphcodec"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/storage/catalog"
)

// eachMatch applies change to a plan's patterns.
func eachMatch(root logical.Node, change func(*logical.Match) *logical.Match) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		if match, ok := node.(*logical.Match); ok {
			return change(match)
		}
		return node
	})
}

// matchEdgeKeys reads an edge's key columns of its vertices, by which a pattern can start, group and count. Where a vertex may
// spell its key otherwise, as text can, that holds only for comparisons.
func (o *optimizer) matchEdgeKeys(root logical.Node) logical.Node {
	return eachMatch(root, func(match *logical.Match) *logical.Match {
		if !match.Query.IsFixed() {
			return match
		}
		changed := match.Extended()
		query := &changed.Query
		changed.Source, query.Columns = match.Source, slices.Clone(query.Columns)
		for index, column := range query.Columns {
			if part, key := referenced(query, index); key != nil && pattern.SameType(key.Type, column.Type) && graphcodec.KeyIsLossless(key.Type) {
				query.Columns[index].Name, query.Columns[index].Slot = key.Name, part.Vertex
			}
		}
		*query = query.MapExprs(func(e expr.Expr) expr.Expr { return o.comparingVertices(query, e) })
		return changed
	})
}

// referenced returns the column of a vertex's key that a column of an edge references, or nil.
func referenced(query *pattern.Query, index int) (pattern.KeyPart, *catalog.Column) {
	parts := query.KeyParts(index)
	if parts == nil || !query.Elements[query.Columns[index].Slot].IsEdge {
		return pattern.KeyPart{}, nil
	}
	return parts[0], keyColumnOf(query, parts[0])
}

func (o *optimizer) comparingVertices(query *pattern.Query, condition expr.Expr) expr.Expr {
	call, ok := function.CallOf(condition)
	if !ok || !slices.Contains([]string{"=", "<>", "<", "<=", ">", ">=", "in", "between"}, call.Name) {
		return condition
	}
	return expr.MapOperands(condition, func(operand expr.Expr) expr.Expr {
		read := logical.BareColumn(operand)
		if read == nil || query.IndexOf(read.ID) < 0 {
			return operand
		}
		part, key := referenced(query, query.IndexOf(read.ID))
		if key == nil {
			return operand
		}
		return logical.Substitution([]*expr.Column{read}, []expr.Expr{query.Read(o.keyColumn(query, part))})(operand)
	})
}

func keyColumnOf(query *pattern.Query, part pattern.KeyPart) *catalog.Column {
	def := query.Elements[part.Vertex].Tables[0]
	return def.Column(def.PrimaryKey[part.Position])
}

// keyColumn returns the index of a column of a vertex's key, which it adds to the pattern if need be.
func (o *optimizer) keyColumn(query *pattern.Query, part pattern.KeyPart) int {
	key := keyColumnOf(query, part)
	index := slices.IndexFunc(query.Columns, func(c pattern.Column) bool {
		return c.Kind == pattern.Property && c.Slot == part.Vertex && c.Name == key.Name
	})
	if index < 0 {
		index, query.Columns = len(query.Columns), append(query.Columns, pattern.Column{
			Kind: pattern.Property, Name: key.Name, ID: o.newColumn(key.Name, key.Type).ID, Type: key.ValueType(), Slot: part.Vertex,
			Path: pattern.NoPath,
		})
	}
	return index
}

// matchDifferences has a pattern compare two vertices by their numbers, where a condition says that their keys differ.
func (*optimizer) matchDifferences(root logical.Node) logical.Node {
	return eachMatch(root, func(match *logical.Match) *logical.Match {
		changed, query := *match, &match.Query
		changed.Query.Conditions = slices.DeleteFunc(slices.Clone(query.Conditions), func(c pattern.Condition) bool {
			var vertices []pattern.Slot
			for _, side := range logical.CallOf(c.Expr, "<>") {
				vertices = slices.AppendSeq(vertices, maps.Keys(query.KeyedVertices([]int{match.ColumnOf(side)})))
			}
			isAfterSelector := c.Path == pattern.NoPath || query.Paths[c.Path].Selector.Kind == pattern.All
			if len(vertices) != 2 || !isAfterSelector || c.Repeats != pattern.NoSlot || vertices[0] == vertices[1] ||
				query.Elements[vertices[0]].Tables[0] != query.Elements[vertices[1]].Tables[0] {
				return false
			}
			changed.Query.Differ = append(slices.Clip(changed.Query.Differ), [2]pattern.Slot(vertices))
			return true
		})
		return &changed
	})
}

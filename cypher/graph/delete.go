package graph

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Deletion gathers what a run of DELETE clauses names, so that their order does not matter.
type Deletion struct {
	graph                *Graph
	nodes, relationships []*value.Entity
	// doomed has the nodes by record key.
	doomed map[string]*doom
}

type doom struct {
	node           *value.Entity
	detach, opened bool
}

// NewDeletion returns an empty deletion.
func (g *Graph) NewDeletion() *Deletion { return &Deletion{graph: g, doomed: map[string]*doom{}} }

// Add takes a node, a relationship, a path, a list of those, or null.
func (d *Deletion) Add(v any, detach bool) error {
	switch v := v.(type) {
	case nil:
	case *value.Entity:
		if v.IsEdge {
			d.relationships = append(d.relationships, v)
			break
		}
		key := string(recordKey(v.Ref))
		if d.graph.IsDeleted(v) {
			break
		}
		if d.doomed[key] == nil {
			d.doomed[key], d.nodes = &doom{node: v}, append(d.nodes, v)
		}
		d.doomed[key].detach = d.doomed[key].detach || detach
	case *value.Walk:
		return d.Add(value.List(slices.Concat(v.Nodes, v.Relationships)), detach)
	case []any:
		for _, item := range v {
			if err := d.Add(item, detach); err != nil {
				return err
			}
		}
	default:
		return fault.WrongType("DELETE takes a node, a relationship or a path, not a %v", value.TypeOf(v))
	}
	return nil
}

// Run deletes the relationships, and then each node after those whose foreign keys refer to it.
func (d *Deletion) Run() error {
	for _, relationship := range d.relationships {
		if err := d.deleteRelationship(relationship); err != nil {
			return err
		}
	}
	for at, node := range d.nodes {
		if at%prefetchedDeletes == 0 {
			if err := d.graph.prefetchDeletes(d.nodes[at:min(at+prefetchedDeletes, len(d.nodes))]); err != nil {
				return err
			}
		}
		for stack := []*doom{d.doomed[string(recordKey(node.Ref))]}; len(stack) > 0; {
			top := stack[len(stack)-1]
			if !top.opened {
				top.opened = true
				children, err := d.disconnect(top)
				if err != nil {
					return err
				}
				stack = append(stack, children...)
				continue
			}
			stack = stack[:len(stack)-1]
			if err := d.graph.remove(top.node); err != nil {
				return err
			}
		}
	}
	// A cascade may have reached some first.
	d.graph.Counters.NodesDeleted += int64(len(d.nodes))
	return nil
}

func (d *Deletion) deleteRelationship(e *value.Entity) error {
	if !isInNode(e.Table) {
		return d.graph.remove(e)
	}
	if d.doomed[e.Key] == nil { // Otherwise it goes with its row.
		return RefuseForeignKey(e.Table)
	}
	return d.graph.remember(e)
}

// isInNode tells whether a table's relationships are columns of a node's row, and not rows of their own.
func isInNode(def *catalog.Table) bool {
	return def.IsForeignKey() || def.Edge.Source.Parent.Equal(def.TableName) || def.Edge.Destination.Parent.Equal(def.TableName)
}

// disconnect deals with the rows that refer to a node, and returns those that are to be deleted anyway.
func (d *Deletion) disconnect(doomed *doom) (children []*doom, err error) {
	g, node := d.graph, doomed.node
	row, err := g.row(node)
	if row == nil || err != nil {
		return nil, err
	}
	if err := g.rememberHeld(node, row); err != nil {
		return nil, err
	}
	for _, link := range g.schema.ReferencesTo(node.Table.TableName) {
		edges := g.relationshipsOf(link)
		if edges == nil {
			continue
		}
		// The rows of a link table with a primary key are nodes too.
		ownRows, areNodes := !isInNode(edges), isInNode(edges) || edges.IsLinkTable() && edges.IsVertex()
		err := g.eachReferrer(link, edges, node.Table, row, func(referrer *value.Entity) error {
			switch child := d.doomed[referrer.Key]; {
			case link.IsEdgeKey() && lacksAnEnd(referrer):
			case child != nil && areNodes:
				if !child.opened {
					children = append(children, child)
				}
			case !doomed.detach:
				return g.refuseConnected(node.Table, row, referrer)
			case ownRows:
				return g.remove(referrer)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return children, nil
}

// relationshipsOf returns what the rows that hold a key are to the node that it references, or nil if they are nothing to it.
func (g *Graph) relationshipsOf(link catalog.Link) *catalog.Table {
	if link.IsEdgeKey() && link.State == catalog.Public {
		return link.Child
	} else if link.IsEdgeKey() {
		return nil
	}
	// The nodes of a link table are left to an action.
	onDelete, _ := link.Actions()
	if edges := g.schema.LinkEdge(link.Child); edges != nil && (!edges.IsVertex() || onDelete == catalog.Restrict) {
		return edges
	}
	if key := g.schema.KeyEdge(link.Child, link.Name); key != nil && !key.RepeatsEdgeKey() {
		return key
	}
	return nil
}

// refuseConnected passes over a row whose other end is missing.
func (g *Graph) refuseConnected(def *catalog.Table, row types.Row, referrer *value.Entity) error {
	edges := referrer.Table
	if _, is, err := g.endsOfRow(edges, referrer.Row); err != nil || !is && (!edges.IsLinkTable() || !edges.IsVertex()) {
		return err
	}
	return fault.Constraint.New("DeleteConnectedNode",
		"Cannot delete the node %s, because it still has relationships in %s. Delete them first, or use DETACH DELETE",
		describeKey(def, row), Quote(edges.Name))
}

// describeKey names a row as a pattern would find it.
func describeKey(def *catalog.Table, row types.Row) string {
	var parts []string
	for _, ordinal := range def.Ordinals(def.PrimaryKey) {
		column := def.Columns[ordinal]
		text, _ := json.Marshal(value.ForJSON(FromColumn(column.Type, row[ordinal])))
		parts = append(parts, column.Name+": "+string(text))
	}
	return "(:" + def.Name + " {" + strings.Join(parts, ", ") + "})"
}

func lacksAnEnd(e *value.Entity) bool {
	edge := e.Table.Edge
	return slices.ContainsFunc(e.Table.Ordinals(slices.Concat(edge.Source.Columns, edge.Destination.Columns)),
		func(ordinal int) bool { return e.Row[ordinal].IsNull() })
}

func (g *Graph) eachReferrer(link catalog.Link, edges, parent *catalog.Table, row types.Row, visit func(*value.Entity) error) error {
	layout, ordinals := table.Of(link.Child), link.Child.Ordinals(link.Columns)
	equal := make(types.Row, len(ordinals))
	for i, from := range link.ParentOrdinals(parent) {
		if row[from].IsNull() {
			return nil
		}
		var err error
		if equal[i], err = Stored(g.ctx, link.Child.Columns[ordinals[i]], expr.NewConstant(parent.Columns[from].Type, row[from])); err != nil {
			return nil //nolint:nilerr // No row holds a value that does not fit its column.
		}
	}
	path := layout.PathOn(ordinals)
	if path == nil {
		return nil
	}
	ranges, err := path.Ranges(equal, nil, nil)
	if err != nil {
		return err
	}
	rows := path.Scan(g.ctx, g.txn.View(), ranges, kv.Ascending, layout.AllColumns())
	defer rows.Close()
	for rows.Next() {
		referrer := entityAt(edges, true, rows.RecordKey())
		referrer.Row, referrer.ReadAt = rows.Row(), -1
		visible, err := g.host.IsVisible(link.Child, referrer.Row)
		if visible && err == nil {
			err = visit(referrer)
		}
		if err != nil {
			return err
		}
	}
	return rows.Err()
}

// relationshipKey tells apart the several relationships that one row can hold.
type relationshipKey struct{ record, name string }

func keyOf(relationship *value.Entity) relationshipKey {
	return relationshipKey{relationship.Key, relationship.Table.EdgeName()}
}

// remember keeps a relationship's ends, and counts it, unless it is gone already or its row is none.
func (g *Graph) remember(relationship *value.Entity) error {
	row, err := g.row(relationship)
	if _, isKnown := g.deleted[keyOf(relationship)]; row == nil || isKnown {
		return err
	}
	ends, isRelationship, err := g.endsOfRow(relationship.Table, row)
	if isRelationship {
		if g.deleted == nil {
			g.deleted = map[relationshipKey][2]pattern.Ref{}
		}
		g.deleted[keyOf(relationship)] = ends
		g.Counters.RelationshipsDeleted++
	}
	return err
}

// rememberHeld counts the relationships in a node's own row, which go with it.
func (g *Graph) rememberHeld(node *value.Entity, row types.Row) error {
	held := Filter(g.schema.KeyEdges(node.Table), func(key *catalog.Table) bool { return !key.RepeatsEdgeKey() })
	if node.Table.IsEdge() {
		held = append(held, node.Table)
	}
	for _, def := range held {
		relationship := entityAt(def, true, recordKey(node.Ref))
		relationship.Row, relationship.ReadAt = row, g.writes
		if err := g.remember(relationship); err != nil {
			return err
		}
	}
	return nil
}

func (g *Graph) remove(e *value.Entity) error {
	row, err := g.row(e)
	if row == nil || err != nil {
		return err
	}
	if err := context.Cause(g.ctx); err != nil {
		return err
	}
	if err := g.Require(account.Delete, e.Table); err != nil {
		return err
	}
	if e.IsEdge {
		delete(g.deleted, keyOf(e)) // The statement may have made it anew.
		if err := g.remember(e); err != nil {
			return err
		}
	}
	g.writes++
	return g.host.Delete(e.Table.Stored(), recordKey(e.Ref), row)
}

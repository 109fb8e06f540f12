package tck

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
	"matchdb/server/bolt"
)

// driven is what Neo4j's driver has got for the query under test.
type driven struct {
	columns  []string
	rows     [][]any
	counters neo4j.Counters
	err      error
}

// overBolt runs the query in a transaction that it rolls back, so that the same graph is there for the run in process.
func (s *scenario) overBolt() (got *driven, err error) {
	ctx := context.Background()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer bolt.Serve(listener, s.db.Engine, bolt.Options{}).Close()
	driver, err := neo4j.NewDriverWithContext("bolt://"+listener.Addr().String(), neo4j.NoAuth())
	if err != nil {
		return nil, err
	}
	session := driver.NewSession(ctx, neo4j.SessionConfig{})
	defer func() { err = errors.Join(err, session.Close(ctx), driver.Close(ctx)) }()
	txn, err := session.BeginTransaction(ctx)
	if err != nil {
		return nil, err
	}
	got = &driven{}
	got.err = got.read(ctx, txn, s.query, s.parameters)
	return got, txn.Rollback(ctx)
}

func (d *driven) read(ctx context.Context, txn neo4j.ExplicitTransaction, query string, parameters map[string]any) error {
	result, err := txn.Run(ctx, query, parameters)
	if err != nil {
		return err
	}
	if d.columns, err = result.Keys(); err != nil {
		return err
	}
	for result.Next(ctx) {
		d.rows = append(d.rows, fromDriver(result.Record().Values).([]any))
	}
	summary, err := result.Consume(ctx)
	if err == nil {
		d.counters = summary.Counters()
	}
	return err
}

func fromDriver(v any) any {
	switch v := v.(type) {
	case []any:
		for at, item := range v {
			v[at] = fromDriver(item)
		}
	case map[string]any:
		for key, item := range v {
			v[key] = fromDriver(item)
		}
	case dbtype.Node:
		return &value.Node{Identity: value.Identity{ElementID: v.ElementId}, Labels: v.Labels, Properties: fromDriver(v.Props).(map[string]any)}
	case dbtype.Relationship:
		return &value.Relationship{Type: v.Type, Start: value.Identity{ElementID: v.StartElementId}, Properties: fromDriver(v.Props).(map[string]any)}
	case dbtype.Path:
		return pathFromDriver(v)
	case dbtype.Duration:
		return temporal.Duration{Months: v.Months, Days: v.Days, Seconds: v.Seconds, Nanos: int64(v.Nanos)}
	case dbtype.Date:
		return temporal.Of(temporal.Date, v.Time())
	case dbtype.LocalTime:
		return temporal.Of(temporal.LocalTime, v.Time())
	case dbtype.Time:
		return temporal.Of(temporal.Time, v.Time())
	case dbtype.LocalDateTime:
		return temporal.Of(temporal.LocalDateTime, v.Time())
	case time.Time:
		if name, offset := v.Zone(); name == "Offset" {
			v = v.In(temporal.Offset(offset))
		}
		return temporal.Of(temporal.DateTime, v)
	}
	return v
}

// pathFromDriver goes along the relationships, since the driver lists a node that comes again only once.
func pathFromDriver(given dbtype.Path) *value.Path {
	nodes := map[string]*value.Node{}
	for _, node := range given.Nodes {
		nodes[node.ElementId] = fromDriver(node).(*value.Node)
	}
	at := given.Nodes[0].ElementId
	path := &value.Path{Nodes: []*value.Node{nodes[at]}}
	for _, r := range given.Relationships {
		if r.StartElementId == at {
			at = r.EndElementId
		} else {
			at = r.StartElementId
		}
		path.Nodes, path.Relationships = append(path.Nodes, nodes[at]), append(path.Relationships, fromDriver(r).(*value.Relationship))
	}
	return path
}

// checkCounters compares them with the kit's side effects. Those leave out what a query undoes or sets to what it was, and
// have each label once.
func (d *driven) checkCounters(effects map[string]int) error {
	if d.err != nil {
		return nil
	}
	c := d.counters
	for kind, counts := range map[string][2]int{
		"nodes": {c.NodesCreated(), c.NodesDeleted()}, "relationships": {c.RelationshipsCreated(), c.RelationshipsDeleted()},
	} {
		if undone := counts[0] - effects["+"+kind]; undone < 0 || counts[1]-effects["-"+kind] != undone {
			return fmt.Errorf("over Bolt %v %s are created and deleted, with the side effects %v", counts, kind, effects)
		}
	}
	deletes := c.NodesDeleted()+c.RelationshipsDeleted() > 0
	if c.PropertiesSet() < effects["+properties"] || !deletes && c.PropertiesSet() < effects["-properties"] ||
		c.LabelsAdded() < effects["+labels"] || len(effects) > 0 && !c.ContainsUpdates() {
		return fmt.Errorf("over Bolt %d properties are set and %d labels added, with the side effects %v", c.PropertiesSet(), c.LabelsAdded(), effects)
	}
	return nil
}

func (d *driven) values() []int64 {
	c := d.counters
	return []int64{
		int64(c.NodesCreated()), int64(c.NodesDeleted()), int64(c.RelationshipsCreated()), int64(c.RelationshipsDeleted()),
		int64(c.PropertiesSet()), int64(c.LabelsAdded()),
	}
}

// statusOf has the last word of Neo4j's status code, where that is not the kit's class of error.
var statusOf = map[string]string{"ConstraintVerificationFailed": "ConstraintValidationFailed", "ProcedureError": "ProcedureNotFound"}

func (d *driven) checkError(class string) error {
	status, isRenamed := statusOf[class]
	if !isRenamed {
		status = class
	}
	if raised, ok := errors.AsType[*neo4j.Neo4jError](d.err); !ok || !strings.HasPrefix(raised.Code, "Neo.ClientError.") || raised.Title() != status {
		return fmt.Errorf("over Bolt, wanted %s, and got %v", status, d.err)
	}
	return nil
}

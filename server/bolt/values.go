package bolt

import (
	"fmt"
	"time"

	"matchdb/cypher/fault"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
	"matchdb/server/bolt/packstream"
)

const secondsPerDay = 24 * 60 * 60

// dialect is how a connection's version spells Cypher's values as structures.
type dialect struct {
	elementIDs bool
	// utc says that a datetime counts its seconds in UTC, and not on its own clock.
	utc bool
}

func structure(tag byte, fields ...any) packstream.Structure {
	return packstream.Structure{Tag: tag, Fields: fields}
}

// since5 adds the fields that came with version 5.
func (d *dialect) since5(s packstream.Structure, elementIDs ...any) packstream.Structure {
	if d.elementIDs {
		s.Fields = append(s.Fields, elementIDs...)
	}
	return s
}

func (d *dialect) encode(v any) any {
	switch v := v.(type) {
	case *value.Node:
		return d.since5(structure('N', v.ID, value.List(v.Labels), v.Properties), v.ElementID)
	case *value.Relationship:
		return d.since5(structure('R', v.ID, v.Start.ID, v.End.ID, v.Type, v.Properties), v.ElementID, v.Start.ElementID, v.End.ElementID)
	case *value.Path:
		return d.encodePath(v)
	case temporal.Duration:
		return structure('E', v.Months, v.Days, v.Seconds, v.Nanos)
	case temporal.Instant:
		return d.encodeInstant(v)
	}
	panic(fmt.Sprintf("Bolt has no form for a %T", v))
}

// encodePath lists each node and relationship once, and then the steps as places in those lists.
func (d *dialect) encodePath(path *value.Path) any {
	nodes, relationships, steps := []any{path.Nodes[0]}, []any{}, []any{}
	places := map[string]int64{path.Nodes[0].ElementID: 0}
	for i, r := range path.Relationships {
		if _, listed := places[r.ElementID]; !listed {
			relationships = append(relationships, d.since5(structure('r', r.ID, r.Type, r.Properties), r.ElementID))
			places[r.ElementID] = int64(len(relationships))
		}
		next := path.Nodes[i+1]
		if _, listed := places[next.ElementID]; !listed {
			places[next.ElementID], nodes = int64(len(nodes)), append(nodes, next)
		}
		place := places[r.ElementID]
		if r.Start != path.Nodes[i].Identity {
			place = -place
		}
		steps = append(steps, place, places[next.ElementID])
	}
	return structure('P', nodes, relationships, steps)
}

func (d *dialect) encodeInstant(i temporal.Instant) any {
	_, zoneOffset := i.T.Zone()
	offset, seconds, nanos := int64(zoneOffset), i.T.Unix(), int64(i.T.Nanosecond())
	switch i.Kind {
	case temporal.Date:
		return structure('D', seconds/secondsPerDay)
	case temporal.LocalTime:
		return structure('t', int64(temporal.SinceMidnight(i.T)))
	case temporal.Time:
		return structure('T', int64(temporal.SinceMidnight(i.T)), offset)
	case temporal.LocalDateTime:
		return structure('d', seconds, nanos)
	}
	withOffset, withName := byte('I'), byte('i')
	if !d.utc {
		withOffset, withName, seconds = 'F', 'f', seconds+offset
	}
	if name := i.ZoneName(); name != "" {
		return structure(withName, seconds, nanos, name)
	}
	return structure(withOffset, seconds, nanos, offset)
}

// fieldCounts has the structures that a parameter can be.
var fieldCounts = map[byte]int{'D': 1, 't': 1, 'T': 2, 'd': 2, 'I': 3, 'i': 3, 'F': 3, 'f': 3, 'E': 4}

func decodeStructure(s packstream.Structure) (any, error) {
	if s.Tag == 'X' || s.Tag == 'Y' {
		return nil, fault.Refuse("points")
	}
	malformed := fmt.Errorf("a structure with the tag %q and these fields cannot be a parameter", s.Tag)
	if count, known := fieldCounts[s.Tag]; !known || count != len(s.Fields) {
		return nil, malformed
	}
	var n [4]int64
	var zone *time.Location
	var err error
	for i, field := range s.Fields {
		var ok bool
		if name, isName := field.(string); (s.Tag == 'i' || s.Tag == 'f') && i == 2 {
			zone, err = temporal.Zone(name)
			ok = isName
		} else if n[i], ok = field.(int64); s.Tag == 'T' && i == 1 || (s.Tag == 'I' || s.Tag == 'F') && i == 2 {
			zone, ok = temporal.Offset(int(n[i])), ok && n[i] >= -temporal.MaxOffset && n[i] <= temporal.MaxOffset
		}
		if !ok {
			return nil, malformed
		}
	}
	if err != nil {
		return nil, err
	}
	return decodeTemporal(s.Tag, n, zone)
}

func decodeTemporal(tag byte, n [4]int64, zone *time.Location) (any, error) {
	const maxDays = 1 << 40
	switch tag {
	case 'E':
		return temporal.BuildDuration(map[string]any{"months": n[0], "days": n[1], "seconds": n[2], "nanoseconds": n[3]})
	case 'D':
		return temporal.FromEpoch(temporal.Date, min(max(n[0], -maxDays), maxDays)*secondsPerDay, 0, time.UTC)
	case 't', 'T':
		if n[0] < 0 || n[0] >= int64(24*time.Hour) {
			return nil, fault.WrongArgument("A time of day cannot be %d nanoseconds", n[0])
		}
		if tag == 't' {
			return temporal.Of(temporal.LocalTime, time.Unix(0, n[0]).UTC()), nil
		}
		return temporal.Of(temporal.Time, time.Date(1970, 1, 1, 0, 0, 0, 0, zone).Add(time.Duration(n[0]))), nil
	case 'I', 'i':
		return temporal.FromEpoch(temporal.DateTime, n[0], n[1], zone)
	}
	local, err := temporal.FromEpoch(temporal.LocalDateTime, n[0], n[1], time.UTC)
	if tag == 'd' || err != nil {
		return local, err
	}
	return temporal.Of(temporal.DateTime, temporal.InZone(local.T, zone)), nil
}

// Package sqlzone gives TIMESTAMP its meaning in a session's time zone.
//
// A TIMESTAMP is in UTC in the store and in every row of a plan. It becomes the zone's clock time only where an
// expression, a variable or the client takes it for a date and time, and the reverse where one is taken for it.
// A session in UTC needs none of this.
package sqlzone

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // A server without a zone database must still know Europe/Stockholm.

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/sqlerr"
)

// Variable names the session's zone.
const Variable = "time_zone"

// The zone SYSTEM is UTC, so that nodes agree wherever they run.
func init() { time.Local = time.UTC }

// Zone is a time zone other than UTC. A nil *Zone is UTC, and changes nothing.
type Zone struct{ location *time.Location }

// named has the zones that have been loaded.
var named sync.Map

// Parse returns the zone that a value of time_zone names.
func Parse(name string) (*Zone, error) {
	if name == "+00:00" || strings.EqualFold(name, "SYSTEM") || name == "UTC" {
		return nil, nil
	}
	if known, ok := named.Load(name); ok {
		return known.(*Zone), nil
	}
	location, err := time.LoadLocation(name)
	if offset, notOffset := sql.MySQLOffsetToDuration(name); notOffset == nil && name[len(name)-2] < '6' && offset > -14*time.Hour && offset <= 14*time.Hour {
		return &Zone{time.FixedZone(name, int(offset.Seconds()))}, nil
	}
	if err != nil || name == "" || name == "Local" {
		return nil, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%s'", name)
	}
	zone := &Zone{location}
	named.Store(name, zone)
	return zone, nil
}

// Session is a session that knows its zone.
type Session interface{ Zone() *Zone }

// Of returns the zone of a statement's session. Background work is in UTC.
func Of(ctx *sql.Context) *Zone {
	if session, ok := ctx.Session.(Session); ok {
		return session.Zone()
	}
	return nil
}

// Clock returns what the zone's clocks show at a TIMESTAMP's value.
func (z *Zone) Clock(value any) any {
	moment, ok := value.(time.Time)
	if z == nil || !ok || moment.Equal(types.ZeroTime) {
		return value
	}
	return moment.Add(z.offsetAt(moment))
}

func (z *Zone) offsetAt(moment time.Time) time.Duration {
	_, seconds := moment.In(z.location).Zone()
	return time.Duration(seconds) * time.Second
}

// Location returns the zone as package time knows it.
func (z *Zone) Location() *time.Location {
	if z == nil {
		return time.UTC
	}
	return z.location
}

// OffsetAround returns the zone's offset at a clock time, and whether that is the same for a day either way.
func (z *Zone) OffsetAround(clock time.Time) (offset time.Duration, isSteady bool) {
	const day = 24 * time.Hour
	offset = z.offsetAt(clock.Add(-day))
	return offset, offset == z.offsetAt(clock.Add(day))
}

var ownOffset = regexp.MustCompile(`:\d\d(\.\d*)? ?(Z|[-+]\d\d:\d\d)$`)

// Moment returns when the zone's clocks show a value of the type from, which may be nil. What is no date and time
// stays as it is, for its consumer to refuse. Of a time that clocks show twice, it is the first.
func (z *Zone) Moment(ctx *sql.Context, value any, from sql.Type) any {
	if z == nil || value == nil {
		return value
	}
	converted, err := sqlvalue.ForColumn(ctx, "", types.DatetimeMaxPrecision, value, from, 0)
	clock, ok := converted.(time.Time)
	if err != nil || !ok {
		return value
	}
	if text, isText := value.(string); clock.Equal(types.ZeroTime) || isText && ownOffset.MatchString(text) {
		return clock
	}
	const day = 24 * time.Hour
	before, after := z.offsetAt(clock.Add(-day)), z.offsetAt(clock.Add(day))
	if z.offsetAt(clock.Add(-before)) != before && z.offsetAt(clock.Add(-after)) == after {
		return clock.Add(-after)
	}
	return clock.Add(-before)
}

// ClockRow returns a row of a result as the client is to see it.
func (z *Zone) ClockRow(schema sql.Schema, row sql.Row) sql.Row {
	if z == nil {
		return row
	}
	row = slices.Clone(row)
	for i, column := range schema {
		if types.IsTimestampType(column.Type) {
			row[i] = z.Clock(row[i])
		}
	}
	return row
}

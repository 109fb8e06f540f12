package types

import (
	"strings"
	"time"
	_ "time/tzdata" // Zone names need no loading, and mean the same on every node.
)

// ZoneNamed returns the zone of a name or an offset, or nil. SYSTEM is UTC, so that nodes agree wherever they run.
func ZoneNamed(name string) *time.Location {
	offset, isOffset := ReadOffset(name)
	switch {
	case isOffset && offset == 0, strings.EqualFold(name, "SYSTEM"):
		return time.UTC
	case isOffset:
		return time.FixedZone(name, offset)
	}
	for _, spelling := range []string{name, strings.ToUpper(name)} {
		if zone, err := time.LoadLocation(spelling); err == nil && name != "" && name != "Local" {
			return zone
		}
	}
	return nil
}

// OnClock returns what a zone's clocks show at a TIMESTAMP as it is stored, which is in UTC.
func (m Moment) OnClock(zone *time.Location) Moment {
	if m == 0 || zone == time.UTC {
		return m
	}
	return MomentOf(m.In(time.UTC).In(zone))
}

// Instant marks a moment that is in UTC already, since a zone's clocks may show it twice. It serves only ToUTC.
func (m Moment) Instant() Moment { return -m }

// ToUTC undoes OnClock and Instant. Of a time that clocks show twice, it is the first.
func (m Moment) ToUTC(zone *time.Location) Moment {
	if m < 0 {
		return -m
	}
	if m == 0 || zone == time.UTC {
		return m
	}
	return MomentOf(m.In(zone).UTC())
}

package temporal

import (
	"fmt"
	"regexp"
	"strconv"
	"sync"
	"time"
	_ "time/tzdata" // A server without a zone database must still know Europe/Stockholm.

	"matchdb/cypher/fault"
)

// MaxOffset is the furthest that a zone may be from UTC, in seconds.
const MaxOffset = 18 * 3600

// Offset returns the zone that is always the given seconds ahead of UTC.
func Offset(seconds int) *time.Location { return time.FixedZone("", seconds) }

func offsetOf(t time.Time) int {
	_, offset := t.Zone()
	return offset
}

func formatOffset(seconds int) string {
	sign := '+'
	switch {
	case seconds == 0:
		return "Z"
	case seconds < 0:
		sign, seconds = '-', -seconds
	}
	text := fmt.Sprintf("%c%02d:%02d", sign, seconds/3600, seconds/60%60)
	if seconds%60 != 0 {
		text += fmt.Sprintf(":%02d", seconds%60)
	}
	return text
}

var (
	offsetForm = regexp.MustCompile(`^([+-])(\d\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?$`)
	zoneForm   = regexp.MustCompile(`^[A-Z][\w+-]*(/[\w+-]+){0,2}$`)
	namedZones sync.Map
)

// Zone reads an offset, such as Z or +01:00, or a name, such as Europe/Stockholm.
func Zone(text string) (*time.Location, error) {
	if text == "Z" || text == "z" {
		return Offset(0), nil
	}
	if m := offsetForm.FindStringSubmatch(text); m != nil {
		if seconds := digits(m[2])*3600 + digits(m[3])*60 + digits(m[4]); seconds <= MaxOffset {
			return Offset(seconds * digits(m[1]+"1")), nil
		}
	}
	if zone, ok := namedZones.Load(text); ok {
		return zone.(*time.Location), nil
	}
	if zoneForm.MatchString(text) && text != "Local" {
		if zone, err := time.LoadLocation(text); err == nil {
			namedZones.Store(text, zone)
			return zone, nil
		}
	}
	return nil, fault.WrongArgument("Unknown time zone %.60q", text)
}

// digits reads a number that a pattern has checked. An empty one is 0.
func digits(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// Wall returns what t's calendar and clock show, as a time in UTC.
func Wall(t time.Time) time.Time { return t.UTC().Add(time.Duration(offsetOf(t)) * time.Second) }

// InZone returns the moment at which the zone's clocks show wall. Of two such moments it takes the earlier. A
// time that the clocks skip moves on by the length of the gap.
func InZone(wall time.Time, zone *time.Location) time.Time {
	before := offsetOf(wall.Add(-24 * time.Hour).In(zone))
	after := offsetOf(wall.Add(24 * time.Hour).In(zone))
	for _, offset := range []int{before, after} {
		if t, ok := atOffset(wall, zone, offset); ok {
			return t
		}
	}
	t, _ := atOffset(wall, zone, before)
	return t
}

func atOffset(wall time.Time, zone *time.Location, offset int) (t time.Time, valid bool) {
	t = wall.Add(-time.Duration(offset) * time.Second).In(zone)
	return t, offsetOf(t) == offset
}

// withWall moves t to another reading of its clock, and keeps its offset if the zone allows.
func withWall(t, wall time.Time) time.Time {
	if moved, ok := atOffset(wall, t.Location(), offsetOf(t)); ok {
		return moved
	}
	return InZone(wall, t.Location())
}

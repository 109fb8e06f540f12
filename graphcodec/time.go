package graphcodec

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

const (
	maxYear         = 9999
	nanosPerMicro   = int64(time.Microsecond)
	microsecondBits = 24
	clockBits       = 17
)

// packDatetime packs a date and time as MySQL does. The zero date is 0.
func packDatetime(typ sql.Type, v any) (uint64, error) {
	t, err := as[time.Time](typ, v)
	if err != nil || t.Equal(types.ZeroTime) {
		return 0, err
	}
	t = t.UTC()
	year, month, day := t.Date()
	if year < 0 || year > maxYear {
		return 0, outOfRange(typ, v)
	}
	packed := (uint64(year*13+int(month))<<5 | uint64(day)) << (clockBits + microsecondBits)
	if typ.Type() == sqltypes.Date {
		return packed, nil
	}
	hour, minute, second := t.Clock()
	clock := uint64(hour<<12 | minute<<6 | second)
	return packed | clock<<microsecondBits | uint64(int64(t.Nanosecond())/nanosPerMicro), nil
}

func unpackDatetime(packed uint64) time.Time {
	if packed == 0 {
		return types.ZeroTime
	}
	micros := int64(packed & (1<<microsecondBits - 1))
	clock := int(packed >> microsecondBits & (1<<clockBits - 1))
	date := int(packed >> (clockBits + microsecondBits))
	yearMonth := date >> 5
	return time.Date(yearMonth/13, time.Month(yearMonth%13), date&31,
		clock>>12, clock>>6&63, clock&63, int(micros*nanosPerMicro), time.UTC)
}

// timeNanos returns a TIME value in nanoseconds.
func timeNanos(typ sql.Type, v any) (int64, error) {
	span, err := as[types.Timespan](typ, v)
	return int64(span) * nanosPerMicro, err
}

func timeValue(nanos int64) types.Timespan { return types.Timespan(nanos / nanosPerMicro) }

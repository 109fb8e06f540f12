package parquetfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"matchdb/cmd/importer/rows"
)

const (
	maxDecimalDigits, maxDecimalScale = 65, 30
	secondsPerDay                     = 24 * 60 * 60
	// julianEpoch is the day of 1970-01-01 in the count that an INT96 uses.
	julianEpoch = 2440588
)

// speller writes a value that is not null.
type speller func(parquet.Value) (rows.Field, error)

func literal(text string) (rows.Field, error) {
	return rows.Field{Text: text, Kind: rows.JSONLiteral}, nil
}
func text(text string) (rows.Field, error) { return rows.Field{Text: text, Kind: rows.Text}, nil }

func validName(name string) string { return strings.ToValidUTF8(name, "\ufffd") }

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func spellerOf(t parquet.Type) (rows.Type, speller, error) {
	var logical format.LogicalTypeValue
	if annotated := t.LogicalType(); annotated != nil {
		logical = annotated.Value
	}
	switch logical := logical.(type) {
	case *format.NullType, *format.StringType, *format.EnumType:
		return rows.String, spellString, nil
	case *format.JsonType:
		return rows.JSON, spellJSON, nil
	case *format.UUIDType:
		return rows.String, func(v parquet.Value) (rows.Field, error) {
			b := v.ByteArray()
			return text(fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
		}, nil
	case *format.DecimalType:
		if logical.Precision > maxDecimalDigits || logical.Scale > maxDecimalScale ||
			logical.Scale < 0 || logical.Precision < max(1, logical.Scale) {
			return "", nil, fmt.Errorf("no type keeps the digits of %v; write the column as a string", logical)
		}
		return rows.Decimal(int(logical.Precision), int(logical.Scale)), decimalSpeller(int(logical.Scale)), nil
	case *format.DateType:
		return rows.Date, func(v parquet.Value) (rows.Field, error) {
			return spellTime(time.Unix(integer(v)*secondsPerDay, 0), time.DateOnly)
		}, nil
	case *format.TimeType:
		return rows.LocalTime, func(v parquet.Value) (rows.Field, error) {
			return spellClock(time.Duration(integer(v)) * logical.Unit.Value.Duration())
		}, nil
	case *format.TimestampType:
		declared, unit := rows.LocalDateTime, int64(logical.Unit.Value.Duration())
		if logical.IsAdjustedToUTC {
			declared = rows.DateTime
		}
		return declared, func(v parquet.Value) (rows.Field, error) {
			perSecond := int64(time.Second) / unit
			return spellTime(time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*unit), momentLayout)
		}, nil
	case *format.IntType:
		if !logical.IsSigned {
			return unsignedSpeller(t.Kind())
		}
	case *format.Float16Type:
		return "", nil, errors.New("floats of 16 bits are not read; write the column as FLOAT")
	}
	return physicalSpeller(t)
}

const momentLayout = "2006-01-02 15:04:05.999999999"

func unsignedSpeller(kind parquet.Kind) (rows.Type, speller, error) {
	if kind == parquet.Int32 {
		return rows.Long, func(v parquet.Value) (rows.Field, error) { return literal(strconv.FormatUint(uint64(v.Uint32()), 10)) }, nil
	}
	return rows.Unsigned, func(v parquet.Value) (rows.Field, error) { return literal(strconv.FormatUint(v.Uint64(), 10)) }, nil
}

func physicalSpeller(t parquet.Type) (rows.Type, speller, error) {
	switch t.Kind() {
	case parquet.Boolean:
		return rows.Boolean, func(v parquet.Value) (rows.Field, error) { return literal(strconv.FormatBool(v.Boolean())) }, nil
	case parquet.Int32, parquet.Int64:
		return rows.Long, func(v parquet.Value) (rows.Field, error) { return literal(strconv.FormatInt(integer(v), 10)) }, nil
	case parquet.Int96:
		return rows.LocalDateTime, func(v parquet.Value) (rows.Field, error) {
			parts := v.Int96()
			return spellTime(time.Unix((int64(parts[2])-julianEpoch)*secondsPerDay, int64(parts[1])<<32|int64(parts[0])), momentLayout)
		}, nil
	case parquet.Float:
		return rows.Real, func(v parquet.Value) (rows.Field, error) { return spellFloat(float64(v.Float()), 32) }, nil
	case parquet.Double:
		return rows.Double, func(v parquet.Value) (rows.Field, error) { return spellFloat(v.Double(), 64) }, nil
	}
	if t.String() == "INTERVAL" {
		return "", nil, errors.New("no column type holds an INTERVAL; write it as a string or a number")
	}
	return rows.Binary, func(v parquet.Value) (rows.Field, error) {
		return rows.Field{Text: string(v.ByteArray()), Kind: rows.Bytes}, nil
	}, nil
}

func spellString(v parquet.Value) (rows.Field, error) {
	if !utf8.Valid(v.Bytes()) {
		return rows.Field{}, errors.New("the string is not valid UTF-8")
	}
	return text(string(v.Bytes()))
}

func spellJSON(v parquet.Value) (rows.Field, error) {
	document := v.ByteArray()
	if !utf8.Valid(document) || !json.Valid(document) {
		return rows.Field{}, fmt.Errorf("%s is not valid JSON", rows.Excerpt(string(document)))
	}
	return rows.Field{Text: string(document), Kind: rows.JSONNested}, nil
}

func spellFloat(number float64, bits int) (rows.Field, error) {
	switch {
	case math.IsNaN(number):
		return rows.Field{Kind: rows.Null}, nil
	case math.IsInf(number, 0):
		return rows.Field{}, errors.New("no column type holds an infinite number")
	}
	return literal(rows.FloatInJSON(number, bits))
}

func spellTime(moment time.Time, layout string) (rows.Field, error) {
	if moment = moment.UTC(); moment.Year() < 0 || moment.Year() > 9999 {
		return rows.Field{}, fmt.Errorf("no column type holds the year %d", moment.Year())
	}
	return text(moment.Format(layout))
}

func spellClock(sinceMidnight time.Duration) (rows.Field, error) {
	if sinceMidnight < 0 || sinceMidnight > 24*time.Hour {
		return rows.Field{}, fmt.Errorf("%v is no time of day", sinceMidnight)
	}
	return text(fmt.Sprintf("%02d%s", sinceMidnight/time.Hour, time.Time{}.Add(sinceMidnight).Format(":04:05.999999999")))
}

func decimalSpeller(scale int) speller {
	divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return func(v parquet.Value) (rows.Field, error) {
		unscaled := new(big.Int)
		if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
			unscaled.SetInt64(integer(v))
		} else if b := v.ByteArray(); len(b) > maxDecimalDigits {
			return rows.Field{}, errors.New("the decimal has more digits than its type")
		} else if unscaled.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
		return literal(new(big.Rat).SetFrac(unscaled, divisor).FloatString(scale))
	}
}

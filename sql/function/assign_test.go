package function

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

type conditionLog []string

func (l *conditionLog) Warn(level sqlerr.Level, code sqlerr.Code, _ string) {
	*l = append(*l, fmt.Sprintf("%.1s%d", level, code))
}

func (*conditionLog) Setting(string) string { return "" }

func assignedTypes() map[string]types.Type {
	unsigned := func(t types.Type) types.Type { t.Unsigned = true; return t }
	text := func(code types.Code, length uint32, id collation.ID) types.Type {
		return types.Type{Code: code, Length: length, Collation: id, Members: &[]string{"a", "b", "5"}}
	}
	of, floating := types.Of, uint8(types.FloatingScale)
	return map[string]types.Type{
		"tinyint": of(types.TinyInt, 3, 0), "int unsigned": unsigned(of(types.Int, 10, 0)), "bigint": types.SignedType,
		"bigint unsigned": types.UnsignedType, "decimal(5,2)": of(types.Decimal, 5, 2), "decimal(5,2) unsigned": unsigned(of(types.Decimal, 5, 2)),
		"float": of(types.Float, 12, floating), "float(5,2)": of(types.Float, 5, 2), "double unsigned": unsigned(types.DoubleType),
		"bit(4)": of(types.Bit, 4, 0), "year": of(types.Year, 4, 0), "date": types.DateType, "datetime(2)": of(types.Datetime, 0, 2),
		"timestamp": of(types.Timestamp, 0, 0), "time": of(types.Time, 0, 0), "json": types.JSONType,
		"char(3)": text(types.Char, 3, collation.Default), "varchar(8)": text(types.Varchar, 8, collation.Default),
		"binary(3)": text(types.Char, 3, collation.Binary), "varchar(3) charset latin1": text(types.Varchar, 3, 8),
		"enum('a','b','5')": text(types.Enum, 1, collation.Default), "set('a','b','5')": text(types.Set, 5, collation.Default),
	}
}

// Each line has a column's type, a mode, a literal, and what MySQL 8.4 stored and reported when that was inserted.
func TestAssignStoresWhatMySQLDoes(t *testing.T) {
	recorded, err := os.ReadFile("testdata/assign.tsv")
	if err != nil {
		t.Fatal(err)
	}
	columns := assignedTypes()
	modes := map[string]expr.Mode{"strict": expr.DefaultMode, "invalid": expr.AllowInvalidDates | expr.TimeTruncateFractional}
	for line := range strings.Lines(string(recorded)) {
		fields, log := strings.Split(strings.TrimSuffix(line, "\n"), "\t"), &conditionLog{}
		c := &expr.Context{Context: context.Background(), Session: log, Mode: modes[fields[1]], Collation: collation.Default, Zone: time.UTC}
		c.WarningsAreErrors = fields[1] == "strict"
		var value expr.Expr
		switch literal := fields[2]; {
		case literal[0] == '\'':
			value = expr.NewConstant(types.String(30, collation.Default, types.Coercible), types.StringValue(strings.Trim(literal, "'")))
		case strings.Contains(literal, "e"):
			value = FloatLiteral(c, literal)
		default:
			value = IntegerLiteral(literal)
		}
		to := columns[fields[0]]
		stored := expr.EvalAlone(c, Assign(c, value, to, Destination{Column: "c"}))
		if to.Code == types.Bit {
			to = types.UnsignedType
		}
		var got string
		if failure, failed := c.Failure().(*sqlerr.Error); failed {
			got = fmt.Sprintf("E%d", failure.Code)
		} else {
			got = strings.TrimSpace(fmt.Sprintf("[%s] %s", types.AppendText(nil, to, stored), strings.Join(*log, " ")))
		}
		if got = strings.ToValidUTF8(strings.ReplaceAll(got, "\x00", `\0`), "?"); got != fields[3] {
			t.Errorf("%q: got %s", fields, got)
		}
	}
}

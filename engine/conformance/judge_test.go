package conformance

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// verdict is a pass if there is no problem.
type verdict struct {
	problem string
	// translated marks a pass with an error or an answer to SHOW as MySQL words it, and upstream does not.
	translated bool
}

func wrong(format string, args ...any) verdict { return verdict{problem: fmt.Sprintf(format, args...)} }

// judge compares an answer with what upstream expects. warnings returns the numbers of the statement's warnings.
func (s step) judge(got answer, warnings func() []string) verdict {
	if s.mustFail || s.ExpectedErr != nil || s.ExpectedErrStr != "" {
		return s.judgeFailure(got)
	}
	if got.failure != nil {
		return wrong("got %v", got)
	}
	if s.ExpectedWarning != 0 {
		want := slices.Repeat([]string{strconv.Itoa(s.ExpectedWarning)}, s.ExpectedWarningsCount)
		if got := warnings(); !slices.Equal(got, want) {
			return wrong("got warnings %v\nwant %v", got, want)
		}
	}
	// Upstream writes an empty list for no rows, and none where any rows will do.
	if s.SkipResultsCheck || s.Expected == nil {
		return verdict{}
	}
	if !s.hasRows(got, column.shows) {
		if describesSchema.MatchString(s.Query) && s.hasRows(got, func(c column, text []byte, want any) bool { return c.shows(text, want) || c.describes(text, want) }) {
			return verdict{translated: true}
		}
		return wrong("got %v\nwant %s", got, describe(s.Expected))
	}
	sameName := func(a column, b *sql.Column) bool { return a.name == b.Name }
	if s.ExpectedColumns != nil && !slices.EqualFunc(got.columns, s.ExpectedColumns, sameName) {
		var names []string
		for _, c := range s.ExpectedColumns {
			names = append(names, c.Name)
		}
		return wrong("got columns %v\nwant %q", got.columns, names)
	}
	return verdict{}
}

var describesSchema = regexp.MustCompile(`(?i)^(/\*.*?\*/|\s)*(show|desc)`)

func (s step) hasRows(got answer, same func(column, []byte, any) bool) bool {
	if got.columns == nil {
		return isOutcome(got, s.Expected)
	}
	if len(got.rows) != len(s.Expected) {
		return false
	}
	// As upstream has it, order counts if ORDER BY stands anywhere, and the times in SHOW do not count.
	text := strings.ToUpper(s.Query)
	ordered, isShow := strings.Contains(text, "ORDER BY "), strings.HasPrefix(text, "SHOW ")
	left := slices.Clone(got.rows)
	for _, want := range s.Expected {
		at := slices.IndexFunc(left, func(row [][]byte) bool {
			if len(row) != len(want) {
				return false
			}
			for i, value := range want {
				if _, isTime := value.(time.Time); isShow && isTime && row[i] != nil {
					continue
				}
				if !same(got.columns[i], row[i], value) {
					return false
				}
			}
			return true
		})
		if at < 0 || ordered && at > 0 {
			return false
		}
		left = slices.Delete(left, at, at+1)
	}
	return true
}

// isOutcome judges a statement that gave no result set, for which upstream has three notations.
func isOutcome(got answer, want []sql.Row) bool {
	if len(want) == 0 || len(want) == 1 && len(want[0]) == 0 {
		return true
	}
	ok, isOK := want[0][0].(types.OkResult)
	if !isOK || len(want) > 1 || ok.RowsAffected != got.RowsAffected || ok.InsertID != got.LastInsertID {
		return false
	}
	info, isUpdate := ok.Info.(plan.UpdateInfo)
	// The driver that reaches MySQL drops the line.
	return !isUpdate || *mysqlDSN != "" || strings.HasPrefix(got.Info, fmt.Sprintf("Rows matched: %d  Changed: %d ", info.Matched, info.Updated))
}

// shows reports whether the text that a client got means the value that upstream expects.
func (c column) shows(text []byte, want any) bool {
	if text == nil || want == nil {
		return text == nil && want == nil
	}
	switch want := want.(type) {
	case bool:
		return string(text) == map[bool]string{false: "0", true: "1"}[want]
	case string:
		return string(text) == want || c.isJSON && sameJSON(text, []byte(want))
	case []byte:
		return bytes.Equal(text, want)
	case float32:
		return c.showsFloat(text, strconv.FormatFloat(float64(want), 'g', -1, 32))
	case float64:
		return c.showsFloat(text, strconv.FormatFloat(want, 'g', -1, 64))
	case *apd.Decimal:
		return string(text) == want.Text('f')
	case time.Time:
		return showsTime(string(text), want)
	case types.Timespan:
		got, err := types.Time.ConvertToTimespan(string(text))
		return err == nil && got == want
	case types.GeometryValue:
		return bytes.Equal(text, want.Serialize())
	case sql.JSONWrapper:
		value, err := want.ToInterface(context.Background())
		if err != nil {
			return false
		}
		written, err := types.MarshallJsonValue(value)
		return err == nil && sameJSON(text, written)
	}
	if value := reflect.ValueOf(want); !value.CanInt() && !value.CanUint() {
		return false
	}
	if c.isBits {
		return new(big.Int).SetBytes(text).String() == fmt.Sprint(want)
	}
	return string(text) == fmt.Sprint(want) || c.isNumber && sameNumber(string(text), fmt.Sprint(want))
}

// showsFloat allows no error: the text must read as the very same double, or FLOAT.
func (c column) showsFloat(text []byte, want string) bool {
	bits := 64
	if c.isFloat32 {
		bits = 32
	}
	a, err := strconv.ParseFloat(string(text), bits)
	b, _ := strconv.ParseFloat(want, bits)
	return err == nil && a == b
}

func sameNumber(a, b string) bool {
	x, ok := new(big.Rat).SetString(a)
	y, _ := new(big.Rat).SetString(b)
	return ok && x.Cmp(y) == 0
}

func showsTime(text string, want time.Time) bool {
	if strings.HasPrefix(text, "0000-00-00") && strings.Trim(text, "0-:. ") == "" {
		return want.Equal(types.ZeroTime)
	}
	for _, layout := range []string{time.DateTime, time.DateOnly} {
		if got, err := time.ParseInLocation(layout, text, want.Location()); err == nil {
			return got.Equal(want)
		}
	}
	return false
}

func sameJSON(a, b []byte) bool {
	var x, y any
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && reflect.DeepEqual(x, y)
}

func (a answer) String() string {
	switch {
	case a.failure != nil:
		return fmt.Sprintf("error %d: %s", a.failure.Code, a.failure.Message)
	case a.columns == nil:
		return fmt.Sprintf("%+v", a.Result)
	}
	rows := make([]sql.Row, len(a.rows))
	for i, row := range a.rows {
		for _, text := range row {
			if rows[i] = append(rows[i], nil); text != nil {
				rows[i][len(rows[i])-1] = text
			}
		}
	}
	return describe(rows)
}

func describe(rows []sql.Row) string {
	var text strings.Builder
	for _, row := range rows {
		values := make([]string, len(row))
		for i, value := range row {
			switch v := value.(type) {
			case nil:
				values[i] = "NULL"
			case []byte, string:
				quoted := fmt.Sprintf("%q", v)
				values[i] = quoted[1 : len(quoted)-1]
			default:
				values[i] = fmt.Sprint(v)
			}
		}
		fmt.Fprintf(&text, "(%s)", strings.Join(values, ", "))
	}
	return text.String()
}

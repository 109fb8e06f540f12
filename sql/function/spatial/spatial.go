// Package spatial binds SQL's functions on geometry. go-mysql-server computes them, on arguments that are checked here,
// since its readers allocate whatever a count says and recurse without a limit.
package spatial

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	gms "github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	shapes "github.com/dolthub/go-mysql-server/sql/expression/function/spatial"
	gmstypes "github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// Functions has the ST_ functions and the constructors of shapes.
var Functions = func() function.Set {
	all := function.Set{}
	for name, o := range operations {
		most := len(strings.ReplaceAll(o.parameters, "|", ""))
		if strings.HasSuffix(o.parameters, "*") {
			most = function.Many
		}
		all[name] = function.Function{Min: strings.Index(o.parameters+"|", "|"), Max: most, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
			return o.bind(c, name, args)
		}}
	}
	return all
}()

type result uint8

const (
	geometry result = iota
	double
	integer
	characters
	binary
	document
)

type constructor = func(*gms.Context, ...gms.Expression) (gms.Expression, error)

type operation struct {
	// parameters has a letter for each, and a bar before those that are optional: g for a geometry, * for any number
	// of them, w and t for the well-known binary form and text, j for JSON, s for a string, i for an integer, n for
	// a number, and a for a geometry or a number.
	parameters string
	result     result
	construct  constructor
}

func unary(f func(*gms.Context, gms.Expression) gms.Expression) constructor {
	return func(ctx *gms.Context, args ...gms.Expression) (gms.Expression, error) { return f(ctx, args[0]), nil }
}

func dyadic(f func(*gms.Context, gms.Expression, gms.Expression) gms.Expression) constructor {
	return func(ctx *gms.Context, args ...gms.Expression) (gms.Expression, error) {
		return f(ctx, args[0], args[1]), nil
	}
}

func (o operation) bind(c *expr.Context, name string, args []expr.Expr) expr.Expr {
	parameters := strings.NewReplacer("|", "", "*", "g").Replace(o.parameters)
	args, kinds, fields := slices.Clone(args), make([]byte, len(args)), make([]gms.Expression, len(args))
	for at, arg := range args {
		var t gms.Type = gmstypes.LongText
		if kinds[at] = parameters[min(at, len(parameters)-1)]; kinds[at] == 'a' && arg.Type().Code == types.Geometry {
			kinds[at] = 'g'
		}
		switch kinds[at] {
		case 'g':
			if args[at], t = text.ToBytes(c, arg), (gmstypes.GeometryType{}); !strings.HasPrefix(name, "st_") && arg.Type().Class() != types.Strings {
				c.Failf(sqlerr.IllegalValue, "Illegal non geometric '%.192s' value found during parsing", arg)
			}
		case 'w':
			args[at], t = text.ToBytes(c, arg), gmstypes.LongBlob
		case 'i':
			args[at], t = function.ToSigned(c, arg), gmstypes.Int64
		case 'n', 'a':
			args[at], t = function.ToDouble(c, arg), gmstypes.Float64
		case 'j':
			args[at] = function.ToString(c, function.ToDocument(c, arg, name, at+1))
		default:
			args[at] = function.ToString(c, arg)
		}
		fields[at] = expression.NewGetField(at, t, "", true)
	}
	instance, err := o.construct(&gms.Context{Context: c}, fields...)
	if err != nil {
		c.Fail(numbered(name, err))
		return nil
	}
	if (o.parameters == "g|n" || o.parameters == "g|i") && len(args) == 2 { // These set what they otherwise tell.
		o.result = geometry
	}
	t := [...]types.Type{
		types.Of(types.Geometry, math.MaxUint32, 0), types.DoubleType, function.IntegerType(10, false),
		text.Plain(c, text.UnknownLength), text.Binary(math.MaxUint32), types.JSONType,
	}[o.result]
	return text.Call(name, t, func(c *expr.Context, args []types.Value) types.Value {
		value, err := o.evaluate(&gms.Context{Context: c}, instance, kinds, args)
		if err != nil {
			c.Fail(numbered(name, err))
		}
		return value
	}, args...)
}

var errInvalid = gms.ErrInvalidGISData.New("")

func (o operation) evaluate(ctx *gms.Context, instance gms.Expression, kinds []byte, args []types.Value) (_ types.Value, err error) {
	defer func() {
		if recover() != nil { // The library indexes into shapes and texts without looking.
			err = errInvalid
		}
	}()
	row := make(gms.Row, len(args))
	for at, arg := range args {
		if row[at], err = argument(ctx, kinds[at], arg); err != nil {
			return types.Value{}, err
		}
	}
	value, err := instance.Eval(ctx, row)
	if err != nil || value == nil {
		return types.Value{}, err
	}
	return o.convert(ctx, value)
}

func isWellFormed(data string) bool {
	_, _, is := types.CheckGeometry(data)
	return is
}

func argument(ctx *gms.Context, kind byte, v types.Value) (any, error) {
	switch data := v.Text(); {
	case kind == 'g' && !isWellFormed(data), kind == 'w' && !isWellFormed("\x00\x00\x00\x00"+data), kind == 't' && isTooDeep(data):
		return nil, errInvalid
	case kind == 'g':
		shape, _, err := gmstypes.GeometryType{}.Convert(ctx, []byte(data))
		return shape, err
	case kind == 'w':
		return []byte(data), nil
	case kind == 'i':
		return v.Int(), nil
	case kind == 'n' || kind == 'a':
		return v.Float(), nil
	}
	return v.Text(), nil
}

func isTooDeep(wkt string) bool {
	depth := 0
	for at := 0; at < len(wkt) && depth <= types.MaxShapeDepth; at++ {
		switch wkt[at] {
		case '(':
			depth++
		case ')':
			depth = max(depth-1, 0)
		}
	}
	return depth > types.MaxShapeDepth
}

func (o operation) convert(ctx *gms.Context, value any) (types.Value, error) {
	switch v := value.(type) {
	case gmstypes.GeometryValue:
		if data := string(v.Serialize()); isWellFormed(data) {
			return types.StringValue(data), nil
		}
		return types.Value{}, errInvalid
	case string:
		return types.StringValue(v), nil
	case []byte:
		return types.StringValue(string(v)), nil
	case gmstypes.JSONDocument:
		var d types.Document
		data, err := json.Marshal(v.Val)
		if err == nil {
			err = json.Unmarshal(data, &d.Root)
		}
		return types.DocumentValue(d), err
	}
	number, _, err := gmstypes.Float64.Convert(ctx, value)
	f, _ := number.(float64)
	switch {
	case err != nil || math.IsNaN(f) || math.IsInf(f, 0):
		return types.Value{}, errInvalid
	case o.result == integer:
		return types.IntValue(int64(f)), nil
	}
	return types.FloatValue(f), nil
}

// numbered gives an error of the library MySQL's number.
func numbered(name string, err error) error {
	for code, is := range map[sqlerr.Code]func(error) bool{
		sqlerr.DifferentSRIDs: gms.ErrDiffSRIDs.Is, sqlerr.UnknownSRID: gms.ErrNoSRID.Is, sqlerr.ValueOutOfRange: gms.ErrInvalidSRID.Is,
		sqlerr.NotGeographic: shapes.ErrNonGeographic.Is, sqlerr.NoLengthUnit: shapes.ErrNoUnits.Is, sqlerr.UnexpectedShape: shapes.ErrInvalidType.Is,
		sqlerr.LatitudeOutOfRange: shapes.ErrLatitudeOutOfRange.Is, sqlerr.LongitudeOutOfRange: shapes.ErrLongitudeOutOfRange.Is,
	} {
		if is(err) {
			return sqlerr.New(code, "%s", err)
		}
	}
	switch {
	case gms.ErrUnsupportedSRID.Is(err) || gms.ErrUnsupportedGISTypeForSpatialFunc.Is(err):
		return sqlerr.Unsupported("%s of this geometry: %s", name, err)
	case !strings.HasPrefix(name, "st_") && !gms.ErrInvalidGISData.Is(err):
		return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", name)
	case name == "st_geomfromgeojson":
		return sqlerr.New(sqlerr.InvalidGeoJSON, "Invalid GeoJSON data provided to function %s: %s", name, err)
	case strings.HasSuffix(name, "fromgeohash"):
		return sqlerr.New(sqlerr.WrongValueForFunction, "Incorrect geohash value for function %s: %s", name, err)
	}
	return sqlerr.New(sqlerr.InvalidGeometry, "Invalid GIS data provided to function %s.", name)
}

// HasSystem reports whether an SRID names a spatial reference system.
func HasSystem(srid uint32) bool {
	_, has := gmstypes.SupportedSRIDs[srid]
	return has
}

package setting

import (
	"cmp"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
)

// changes are the values that differ from the defaults.
type changes = map[*Variable]Value

// Globals are a server's values. The zero Globals has the defaults, and it is safe for concurrent use.
type Globals struct {
	writing sync.Mutex
	// values never changes, so that a session can keep the one that it began with.
	values atomic.Pointer[changes]
}

// Set changes a value, which Convert or Parse has returned.
func (g *Globals) Set(v *Variable, value Value) error {
	if err := v.MaySet(true); err != nil {
		return err
	}
	g.Fix(v, value)
	// As in MySQL, the stronger of these two implies the weaker.
	if v == SuperReadOnly && value.Number == 1 {
		g.Fix(ReadOnly, value)
	} else if v == ReadOnly && value.Number == 0 {
		g.Fix(SuperReadOnly, value)
	}
	return nil
}

// Fix is Set for the server itself, which may change what is read-only.
func (g *Globals) Fix(v *Variable, value Value) {
	g.writing.Lock()
	defer g.writing.Unlock()
	changed := changes{}
	maps.Copy(changed, g.now())
	changed[cmp.Or(v.holder, v)] = value
	g.values.Store(&changed)
}

func (g *Globals) now() changes {
	if values := g.values.Load(); values != nil {
		return *values
	}
	return nil
}

// Get returns a value.
func (g *Globals) Get(v *Variable) Value { return valueIn(g.now(), v) }

// Int returns a number or a switch.
func (g *Globals) Int(v *Variable) int64 { return g.Get(v).Number }

func valueIn(values changes, v *Variable) Value {
	if v.holder != nil && v.shown != nil {
		return v.shown(valueIn(values, v.holder))
	}
	v = cmp.Or(v.holder, v)
	if value, isChanged := values[v]; isChanged {
		return value
	}
	return v.Default
}

// Values are a session's. It is not safe for concurrent use.
type Values struct {
	Globals *Globals
	values  changes
	isOwn   bool
}

// NewValues returns the values that a session starts with.
func (g *Globals) NewValues() *Values { return &Values{Globals: g, values: g.now()} }

// Get returns the session's value, or the server's if there is only that.
func (s *Values) Get(v *Variable) Value {
	if v.Reach == GlobalOnly {
		return s.Globals.Get(v)
	}
	return valueIn(s.values, v)
}

// Initial returns what SET name = DEFAULT gives a session, in the form that Set takes.
func (s *Values) Initial(v *Variable) Value { return s.Globals.Get(cmp.Or(v.holder, v)) }

// Initial returns what SET GLOBAL name = DEFAULT gives, in the form that Set takes.
func (*Globals) Initial(v *Variable) Value { return cmp.Or(v.holder, v).Default }

// MaySet fails if the server's value, or else a session's, cannot be set.
func (v *Variable) MaySet(isGlobal bool) error {
	switch {
	case v.IsReadOnly:
		return sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a read only variable", v.Name)
	case isGlobal && v.Reach == SessionOnly:
		return sqlerr.New(sqlerr.SessionVariable, "Variable '%s' is a SESSION variable and can't be used with SET GLOBAL", v.Name)
	case !isGlobal && v.Reach == GlobalOnly:
		return sqlerr.New(sqlerr.GlobalVariable, "Variable '%s' is a GLOBAL variable and should be set with SET GLOBAL", v.Name)
	}
	return nil
}

// Set changes a value, which Convert has returned.
func (s *Values) Set(v *Variable, value Value) {
	if !s.isOwn {
		shared := s.values
		s.values, s.isOwn = changes{}, true
		maps.Copy(s.values, shared)
	}
	s.values[cmp.Or(v.holder, v)] = value
}

// Int returns a number, or the highest int64 for one that is higher.
func (s *Values) Int(v *Variable) int64 {
	number := s.Get(v).Number
	if number < 0 && v.Kind == Unsigned {
		return math.MaxInt64
	}
	return number
}

// IsOn returns a switch.
func (s *Values) IsOn(v *Variable) bool { return s.Get(v).Number != 0 }

// Collation returns the value of a variable that holds one.
func (s *Values) Collation(v *Variable) collation.ID { return collation.ID(s.Get(v).Number) }

// Zone returns the time zone.
func (s *Values) Zone() *time.Location { return s.Get(TimeZone).zone }

// Modes returns sql_mode.
func (s *Values) Modes() *Modes { return s.Get(SQLMode).modes }

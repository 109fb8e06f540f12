package setting

import (
	"cmp"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
)

// changes are the values that differ from the defaults, by their variables' numbers. It is nil if none does.
type changes []*Value

// with returns a copy that has one more.
func (c changes) with(v *Variable, value Value) changes {
	changed := make(changes, len(byName))
	copy(changed, c)
	changed[cmp.Or(v.holder, v).number] = &value
	return changed
}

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
	g.values.Store(new(g.now().with(v, value)))
}

func (g *Globals) now() changes {
	if values := g.values.Load(); values != nil {
		return *values
	}
	return nil
}

// Get returns a value.
func (g *Globals) Get(v *Variable) Value { return *valueIn(g.now(), v) }

// Int returns a number or a switch.
func (g *Globals) Int(v *Variable) int64 { return valueIn(g.now(), v).Number }

func valueIn(values changes, v *Variable) *Value {
	switch {
	case v.holder != nil && v.shown != nil:
		return new(v.shown(*valueIn(values, v.holder)))
	case v.holder != nil:
		v = v.holder
	}
	if values != nil && values[v.number] != nil {
		return values[v.number]
	}
	return &v.Default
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
func (s *Values) Get(v *Variable) Value { return *s.find(v) }

func (s *Values) find(v *Variable) *Value {
	if v.Reach == GlobalOnly {
		return valueIn(s.Globals.now(), v)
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
	if s.isOwn {
		s.values[cmp.Or(v.holder, v).number] = &value
	} else {
		s.values, s.isOwn = s.values.with(v, value), true
	}
}

// Int returns a number, or the highest int64 for one that is higher.
func (s *Values) Int(v *Variable) int64 {
	number := s.find(v).Number
	if number < 0 && v.Kind == Unsigned {
		return math.MaxInt64
	}
	return number
}

// IsOn returns a switch.
func (s *Values) IsOn(v *Variable) bool { return s.find(v).Number != 0 }

// Collation returns the value of a variable that holds one.
func (s *Values) Collation(v *Variable) collation.ID { return collation.ID(s.find(v).Number) }

// Zone returns the time zone.
func (s *Values) Zone() *time.Location { return s.find(TimeZone).zone }

// Modes returns sql_mode.
func (s *Values) Modes() *Modes { return s.find(SQLMode).modes }

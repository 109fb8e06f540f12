package show

import (
	"fmt"
	"maps"
	"slices"

	"matchdb/engine/setting"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/sql/collation"
)

func (v *viewer) characterSets() {
	for _, charset := range collation.Charsets() {
		v.add(charset.Name(), charset.Default().Name(), charset.Description(), charset.MaxBytes())
	}
}

func collationsByName() []collation.ID {
	return slices.SortedFunc(slices.Values(collation.All()), func(a, b collation.ID) int { return compareNames(a.Name(), b.Name()) })
}

func (v *viewer) collations() {
	for _, id := range collationsByName() {
		v.add(id.Name(), id.Charset().Name(), int(id), either(id.IsDefault(), "Yes", ""), "Yes", id.SortLength(),
			either(id.Pads(), "PAD SPACE", "NO PAD"))
	}
}

func (v *viewer) collationCharsets() {
	for _, id := range collationsByName() {
		v.add(id.Name(), id.Charset().Name())
	}
}

func (v *viewer) engines() {
	v.add("InnoDB", "DEFAULT", "MatchDB's one storage engine, with transactions and foreign keys", true, false, true)
}

func (v *viewer) keywords() {
	for _, word := range grammar.ReservedWords() {
		v.add(word, 1)
	}
}

func (v *viewer) processList() { v.processes(true) }

func (v *viewer) processes(isFull bool) {
	const longestShown = 100
	for _, p := range v.Processes(v.st.Context.Context, v.rights) {
		v.add(int64(p.ID), p.User, p.Host, only(p.Database != "", p.Database), either(p.IsRunning, "Query", "Sleep"),
			int64(p.Age.Seconds()), either(p.IsRunning, "executing", ""),
			only(p.IsRunning, either(isFull, p.Statement, fmt.Sprintf("%.*s", longestShown, p.Statement))))
	}
}

func (v *viewer) variables(scope ast.Scope) {
	for _, variable := range setting.All() {
		if scope != ast.GlobalScope {
			value, err := v.st.SystemVariable(variable)
			v.succeeded(err)
			v.add(variable.Name, variable.Format(value))
		} else if variable.Reach != setting.SessionOnly {
			v.add(variable.Name, variable.Format(v.st.Globals.Get(variable)))
		}
	}
}

func (v *viewer) status() {
	counters := v.Status()
	for _, name := range slices.Sorted(maps.Keys(counters)) {
		v.add(name, counters[name])
	}
}

package diagnostic

import "matchdb/internal/sqlerr"

// Area has the conditions of a statement, the oldest first.
type Area struct {
	Conditions []*Condition
	// Count and Errors include those that there was no room for.
	Count, Errors int
}

// Add counts a condition, and keeps it unless the area holds so many already.
func (a *Area) Add(condition *Condition, most int) {
	if a.Count++; condition.Level == sqlerr.Failure {
		a.Errors++
	}
	if len(a.Conditions) < most {
		a.Conditions = append(a.Conditions, condition)
	}
}

// Rewind forgets what was added since the area was as given.
func (a *Area) Rewind(to Area) {
	*a = to
	a.Conditions = a.Conditions[:len(a.Conditions):len(a.Conditions)]
}

package define

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// These stand between a table's name and the number of a constraint that was given no name.
const keyInfix, checkInfix = "_ibfk_", "_chk_"

// numberIn returns that of a generated name, or 0.
func numberIn(name, table, infix string) int {
	digits, isGenerated := strings.CutPrefix(strings.ToLower(name), strings.ToLower(table)+infix)
	if number, err := strconv.Atoi(digits); isGenerated && err == nil && number > 0 {
		return number
	}
	return 0
}

// followedName returns a constraint's name once its table has another.
func followedName(name, from, to, infix string) string {
	if number := numberIn(name, from, infix); number > 0 {
		return fmt.Sprint(to, infix, number)
	}
	return name
}

// namer returns what generates the names that follow those of a table's constraints.
func namer(taken []string, table, infix string) func() string {
	last := 0
	for _, name := range taken {
		last = max(last, numberIn(name, table, infix))
	}
	return func() string {
		last++
		return fmt.Sprint(table, infix, last)
	}
}

func keyNames(def *catalog.Table) (names []string) {
	for _, key := range def.ForeignKeys {
		names = append(names, key.Name)
	}
	return names
}

func checkNames(def *catalog.Table) (names []string) {
	for _, check := range def.Checks {
		names = append(names, check.Name)
	}
	return names
}

func (ch *change) checkKeyNames(before, def *catalog.Table) error {
	return ch.checkUnique(before, def, keyNames, sqlerr.DuplicateForeignKey, "Duplicate foreign key constraint name '%s'")
}

func (ch *change) checkCheckNames(before, def *catalog.Table) error {
	return ch.checkUnique(before, def, checkNames, sqlerr.DuplicateCheck, "Duplicate check constraint name '%s'.")
}

// checkUnique wants the names that a table brings into a database to be new there.
func (ch *change) checkUnique(before, def *catalog.Table, namesOf func(*catalog.Table) []string, code sqlerr.Code, message string) error {
	own, brought := map[string]bool{}, map[string]bool{}
	for _, name := range namesOf(def) {
		if own[strings.ToLower(name)] {
			return sqlerr.New(code, message, name)
		}
		own[strings.ToLower(name)] = true
		if before.ID == 0 || !strings.EqualFold(before.Database, def.Database) || !slices.Contains(namesOf(before), name) {
			if err := checkNameLength(name); err != nil {
				return err
			}
			brought[strings.ToLower(name)] = true
		}
	}
	if len(brought) == 0 || ch.isTemporary {
		return nil
	}
	for _, other := range ch.draft.Schema().Database(def.Database).Tables() {
		for _, name := range namesOf(other) {
			if other.ID != def.ID && brought[strings.ToLower(name)] {
				return sqlerr.New(code, message, name)
			}
		}
	}
	return nil
}

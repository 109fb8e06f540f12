package define

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/storage/catalog"
)

func (ch *change) createTable(s *ast.CreateTable) error {
	name, err := ch.qualify(s.Name)
	if err = cmp.Or(err, checkNameLength(name.Name)); err != nil {
		return err
	}
	database, err := ch.database(name.Database)
	if err != nil {
		return err
	}
	name.Database = database.Name
	if s.Like != nil {
		return ch.createLike(name, s)
	}
	e := ch.newEdit(&catalog.Table{TableName: name, Collation: database.Collation})
	if s.Query != nil {
		if e.selected, err = ch.resultsOf(s.Query); err != nil {
			return err
		}
	}
	if ch.exists(name) { // As in MySQL, a column that is wrong in itself comes first.
		if err := each(s.Elements, e.placeColumn); err != nil {
			return err
		}
		return ch.tableExists(name, s.IfNotExists)
	}
	if s.Query != nil {
		ch.Unfilled = name
	}
	return e.apply(s.Elements, s.Options)
}

func (ch *change) tableExists(name catalog.TableName, isExcused bool) error {
	return ch.excuse(isExcused, sqlerr.TableExists, "Table '%s' already exists", name.Name)
}

// createLike takes over a definition without its references.
func (ch *change) createLike(name catalog.TableName, s *ast.CreateTable) error {
	if model, _ := ch.st.Qualify(*s.Like); model.Equal(name) {
		return sqlerr.New(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", name.Name)
	}
	model, err := ch.st.FindTable(*s.Like)
	if err != nil {
		return err
	}
	if ch.exists(name) {
		return ch.tableExists(name, s.IfNotExists)
	}
	def := model.Clone()
	def.ID, def.TableName, def.AutoIncrement, def.Frozen = 0, name, catalog.Counter{}, false
	def.ForeignKeys, def.Edge, def.Labels = nil, nil, nil
	def.Indexes = slices.DeleteFunc(def.Indexes, func(index *catalog.Index) bool { return index.State != catalog.Public })
	for _, check := range def.Checks {
		check.Name = ""
	}
	if ch.isTemporary {
		def.Policies = nil
	}
	if err := requalifyPolicies(def, model.TableName); err != nil {
		return err
	}
	return ch.newEdit(def).apply(nil, ast.TableOptions{})
}

// requalifyPolicies has the policies that a table took over from another name speak of its own.
func requalifyPolicies(def *catalog.Table, from catalog.TableName) (err error) {
	for at := 0; at < len(def.Policies) && err == nil; at++ {
		p := &def.Policies[at]
		p.Using, err = grammar.Requalify(p.Using, ast.TableName(from), ast.TableName(def.TableName))
	}
	return err
}

func (ch *change) alterTable(s *ast.AlterTable) error {
	name, err := ch.qualify(s.Table)
	if err = cmp.Or(err, checkAlgorithm(s)); err != nil {
		return err
	}
	def := ch.draft.Schema().Table(name)
	if def == nil {
		_, err := ch.st.FindTable(s.Table)
		return err
	}
	if err := ch.newEdit(def).apply(s.Clauses, s.Options); err != nil {
		return err
	}
	for _, clause := range slices.Backward(s.Clauses) {
		if rename, renames := clause.(*ast.RenameTo); renames {
			to, err := ch.qualify(rename.Name)
			if err != nil || to == def.TableName {
				return err
			}
			return ch.rename(def.TableName, to)
		}
	}
	return nil
}

// checkAlgorithm refuses only what contradicts itself, since the change decides how it runs.
func checkAlgorithm(s *ast.AlterTable) error {
	switch {
	case s.Algorithm == "copy" && s.Lock == "none":
		return sqlerr.New(sqlerr.AlterLockRefused, "LOCK=NONE is not supported. Reason: COPY algorithm requires a lock. Try LOCK=SHARED.")
	case s.Algorithm == "instant" && s.Lock != "" && s.Lock != "default":
		return sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of ALGORITHM=INSTANT and LOCK=NONE/SHARED/EXCLUSIVE")
	}
	return nil
}

// dropEach drops the things of some names, and tells of those that drop has not found.
func (ch *change) dropEach(all []ast.TableName, ifExists bool, drop func(catalog.TableName) (found bool, _ error)) error {
	var missing []string
	seen := map[string]bool{}
	for _, written := range all {
		name, err := ch.qualify(written)
		if err != nil {
			return err
		}
		if seen[strings.ToLower(name.String())] {
			return sqlerr.New(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", name.Name)
		}
		seen[strings.ToLower(name.String())] = true
		if found, err := drop(name); err != nil {
			return err
		} else if !found {
			missing = append(missing, name.String())
		}
	}
	if len(missing) > 0 && !ifExists {
		missing = []string{strings.Join(missing, ",")}
	}
	return each(missing, func(name string) error { return ch.excuse(ifExists, sqlerr.UnknownTable, "Unknown table '%s'", name) })
}

// dropTables leaves the temporary tables in a list to their own draft.
func (ch *change) dropTables(s *ast.DropTable) error {
	return ch.dropEach(s.Tables, s.IfExists, func(name catalog.TableName) (bool, error) {
		switch {
		case !s.Temporary && ch.st.IsTemporary(name) != ch.isTemporary:
			return true, nil
		case ch.draft.Schema().Table(name) == nil:
			return false, nil
		}
		return true, ch.draft.DropTable(name)
	})
}

func (ch *change) truncate(s *ast.Truncate) error {
	name, err := ch.qualify(s.Table)
	if err != nil {
		return err
	}
	return ch.draft.TruncateTable(name)
}

func (ch *change) renameTables(s *ast.RenameTables) error {
	return each(s.Renames, func(rename ast.TableRename) error {
		from, fromErr := ch.qualify(rename.From)
		to, toErr := ch.qualify(rename.To)
		if err := cmp.Or(fromErr, toErr); err != nil {
			return err
		}
		if from == to && ch.exists(to) {
			return ch.tableExists(to, false)
		}
		return ch.rename(from, to)
	})
}

func (ch *change) rename(from, to catalog.TableName) error {
	if _, err := ch.database(from.Database); err != nil && !ch.isTemporary {
		return err
	}
	if _, err := ch.database(to.Database); err != nil {
		return err
	}
	if ch.exists(to) && !from.Equal(to) {
		return ch.tableExists(to, false)
	}
	if err := checkNameLength(to.Name); err != nil {
		return err
	}
	if view := ch.draft.Schema().View(from); view != nil {
		return ch.renameView(*view, from, to)
	}
	return ch.draft.EditTable(from, func(def *catalog.Table) error {
		old := def.TableName
		def.TableName = to
		for _, key := range def.ForeignKeys {
			key.Name = followedName(key.Name, old.Name, to.Name, keyInfix)
		}
		for _, check := range def.Checks {
			check.Name = followedName(check.Name, old.Name, to.Name, checkInfix)
		}
		before := ch.draft.Schema().Table(from)
		return cmp.Or(ch.checkKeyNames(before, def), ch.checkCheckNames(before, def), requalifyPolicies(def, old))
	})
}

package sqlddl

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/engine/sqlstore"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// tableEdit is one statement's work on a private copy of a definition. Only the end result must be valid.
type tableEdit struct {
	*Change
	def *catalog.Table
	// original is the table before an ALTER.
	original *catalog.Table
	// declaredNull holds the columns that the statement explicitly made NULL.
	declaredNull []int64
	// newForeignKeys may still need a name and an index.
	newForeignKeys []newForeignKey
}

// finish fills in what the statement left implicit, and checks the definition.
func (e *tableEdit) finish() error {
	def := e.def
	if err := e.finishHiddenColumns(); err != nil {
		return err
	}
	if len(def.Columns) == 0 {
		return sqlerr.New(sqlerr.NoColumnsLeft, "A table must have at least 1 column")
	}
	if len(def.Columns) > maxColumns {
		return errTooManyColumns
	}
	for _, id := range def.PrimaryKey {
		if slices.Contains(e.declaredNull, id) {
			return sqlerr.New(sqlerr.NullInPrimaryKey, "All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead")
		}
		def.Column(id).Nullable = false
	}
	for _, column := range def.Columns {
		if !graphcodec.Storable(column.Type) {
			return sqlerr.Unsupported("columns of type %s", column.Type)
		}
	}
	if err := e.finishForeignKeys(); err != nil {
		return err
	}
	if err := e.nameChecks(); err != nil {
		return err
	}
	if err := checkNameLength(def.Name); err != nil {
		return err
	}
	if err := e.checkIndexes(); err != nil {
		return err
	}
	if err := e.Validate(createStatement(def, qualifiedName(def.TableName), ownElements(e.Context, def, false))); err != nil {
		return err
	}
	return e.checkChecks()
}

// checkChecks finds the volatile functions that go-mysql-server does not: ours, and those in another's arguments.
func (e *tableEdit) checkChecks() error {
	for _, check := range e.def.Checks {
		bound, err := sqlstore.Bind(e.Context, e.def, check.Expression)
		if err != nil {
			return err
		}
		if isVolatile(e.Context, bound) {
			return sqlerr.New(sqlerr.VolatileCheck, "An expression of a check constraint '%s' contains disallowed function.", check.Name)
		}
	}
	return nil
}

func (e *tableEdit) nameChecks() error {
	taken := map[string]bool{}
	for _, check := range e.def.Checks {
		if check.Name != "" && taken[strings.ToLower(check.Name)] {
			return sqlerr.New(sqlerr.DuplicateCheck, "Duplicate check constraint name '%s'.", check.Name)
		}
		taken[strings.ToLower(check.Name)] = true
	}
	for _, check := range e.def.Checks {
		if check.Name == "" {
			check.Name = takeNumberedName(e.def.Name+"_chk", 1, taken)
		}
	}
	return nil
}

// takeNumberedName takes the first free name of the form base_n. The keys of taken are in lower case.
func takeNumberedName(base string, n int, taken map[string]bool) string {
	for ; ; n++ {
		if name := fmt.Sprintf("%s_%d", base, n); !taken[strings.ToLower(name)] {
			taken[strings.ToLower(name)] = true
			return name
		}
	}
}

func cannotDrop(name string) error {
	return sqlerr.New(sqlerr.CannotDropKey, "Can't DROP '%s'; check that column/key exists", name)
}

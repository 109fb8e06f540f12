package define

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/storage/catalog"
)

const longestTableComment = 2048

func (e *edit) setOptions(options ast.TableOptions, clauses []ast.TableClause) (err error) {
	def := e.def
	for _, clause := range clauses {
		if convert, converts := clause.(*ast.ConvertTo); converts {
			e.conversion = e.collationOf(convert.Charset, convert.Collation)
			def.Collation = e.conversion
		}
	}
	if options.Charset != "" || options.Collation != "" {
		def.Collation = e.collationOf(options.Charset, options.Collation)
	}
	if start := cmp.Or(options.AutoRandomBase, options.AutoIncrement); start != nil {
		def.AutoIncrement = catalog.Counter{ID: e.draft.NewID(), Start: *start}
	}
	if options.Comment != nil {
		def.Comment, err = e.comment(*options.Comment, longestTableComment, sqlerr.TableCommentTooLong, "table", def.Name)
	}
	if options.SetLabels {
		def.Labels = nil
	}
	for _, label := range options.Labels {
		if !def.HasLabel(label) {
			def.Labels = append(def.Labels, label)
		}
	}
	return cmp.Or(e.c.Failure(), err, each(options.Labels, checkNameLength), each(options.Storage, e.setStorageOption))
}

// collationOf takes "default" for the database's.
func (e *edit) collationOf(charset, name string) collation.ID {
	if charset == "default" {
		charset = ""
	}
	if name == "default" {
		name = ""
	}
	return bind.CollationOf(e.c, charset, name, e.draft.Schema().Database(e.def.Database).Collation)
}

// engines are those of MySQL, MariaDB and TiDB whose tables simply hold rows.
var engines = []string{"INNODB", "INNOBASE", "MYISAM", "MEMORY", "HEAP", "ARIA", "ARCHIVE", "CSV", "ROCKSDB"}

// setStorageOption only records one, for SHOW CREATE TABLE.
func (e *edit) setStorageOption(option ast.StorageOption) error {
	switch name, value := strings.TrimPrefix(option.Name, "TABLE_"), strings.ToUpper(option.Value); {
	case name == "ENGINE" && slices.Contains([]string{"BLACKHOLE", "FEDERATED", "MERGE", "MRG_MYISAM"}, value):
		return sqlerr.Unsupported("the storage engine %s", option.Value)
	case name == "ENGINE" && !slices.Contains(engines, value):
		if e.st.Settings.Modes().Has("NO_ENGINE_SUBSTITUTION") {
			return sqlerr.New(sqlerr.UnknownEngine, "Unknown storage engine '%s'", option.Value)
		}
		e.c.Warnf(sqlerr.UnknownEngine, "Unknown storage engine '%s'", option.Value)
		e.c.Warnf(sqlerr.UsingOtherEngine, "Using storage engine InnoDB for table '%s'", e.def.Name)
	case name == "CONNECTION", strings.HasSuffix(name, " DIRECTORY"):
		return sqlerr.Unsupported("the table option %s", name)
	case !slices.Contains(catalog.KeptOptions, name):
	case value == "DEFAULT", value == "0" && name != "PACK_KEYS" && !strings.HasPrefix(name, "STATS_"):
		delete(e.def.Options, name)
	case name == "ROW_FORMAT" && !slices.Contains([]string{"DYNAMIC", "COMPACT", "COMPRESSED", "REDUNDANT"}, value):
		// InnoDB would refuse the others in a dump.
	case name != "ROW_FORMAT" && (value == "" || strings.Trim(value, "0123456789") != ""):
		return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: %s takes a whole number", name)
	case e.def.Options == nil:
		e.def.Options = map[string]string{name: value}
	default:
		e.def.Options[name] = value
	}
	return nil
}

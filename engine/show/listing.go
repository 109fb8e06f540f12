package show

import (
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// listing is what a SHOW gives before its filter.
type listing struct {
	columns []logical.TableColumn
	source  func(*viewer)
	// likeOn is the ordinal of the column that LIKE tests.
	likeOn int
}

// Query returns a SHOW as a query, and the catalog to bind that in.
func Query(st *scope.Statement, server Server, s *ast.Show, names bind.Catalog) (*ast.Query, bind.Catalog, error) {
	rights, err := st.Guard.Rights(st.Context)
	if err != nil {
		return nil, nil, err
	}
	v, err := newViewer(st, server, rights)
	if err != nil {
		return nil, nil, err
	}
	l, err := v.listing(s)
	if err != nil {
		return nil, nil, err
	}
	where := s.Where
	if s.Like != nil {
		where = &ast.Call{Name: "like", Args: []ast.Expr{&ast.Column{Name: l.columns[l.likeOn].Name},
			&ast.Literal{Kind: ast.String, Text: *s.Like}}}
	}
	return allOf(listingName, where), withListing{names, &computed{viewer: v, name: listingName.Name, columns: l.columns,
		source: l.source}}, nil
}

// listingName is that of no table.
var listingName = ast.TableName{Database: access.InformationSchema, Name: "SHOW"}

type withListing struct {
	bind.Catalog
	table logical.Table
}

func (n withListing) Open(name ast.TableName) (bind.Source, error) {
	if name == listingName {
		return bind.Source{TableName: name, Table: n.table}, nil
	}
	return n.Catalog.Open(name)
}

// titled makes a listing of columns with commas between them. # before a title marks a number, and @ a time.
func titled(titles string, source func(*viewer)) listing {
	const longestText = 1024
	l := listing{source: source}
	for title := range strings.SplitSeq(titles, ",") {
		t := types.String(longestText, collation.Default, types.Implicit)
		switch title[0] {
		case '#':
			title, t = title[1:], types.UnsignedType
		case '@':
			title, t = title[1:], types.Of(types.Timestamp, 0, 0)
		}
		l.columns = append(l.columns, logical.TableColumn{Name: title, Type: t.OrNull()})
	}
	return l
}

func oneRow(titles string, values ...any) listing {
	return titled(titles, func(v *viewer) { v.add(values...) })
}

func nothing(*viewer) {}

// projected makes a listing of a table of information_schema. Each column is given as title=NAME, or by its title if the
// name is that in upper case. keep, unless it is nil, chooses rows by their columns' texts.
func projected(table, titles string, keep func(text func(column string) string) bool) listing {
	def := systemTable(catalog.TableName{Database: access.InformationSchema, Name: table})
	var l listing
	var ordinals []int
	for pair := range strings.SplitSeq(titles, ",") {
		title, name, _ := strings.Cut(pair, "=")
		ordinal := def.OrdinalOf(either(name == "", title, name))
		ordinals, l.columns = append(ordinals, ordinal),
			append(l.columns, logical.TableColumn{Name: title, Type: def.Columns[ordinal].ValueType()})
	}
	l.source = func(v *viewer) {
		whole := *v
		whole.emit = func(row types.Row) {
			if keep == nil || keep(func(column string) string { return row[def.OrdinalOf(column)].Text() }) {
				v.emit(logical.Map(ordinals, func(ordinal int) types.Value { return row[ordinal] }))
			}
		}
		if source := sources[table]; source != nil {
			source(&whole)
		}
	}
	return l
}

func (l listing) likeOnColumn(ordinal int) listing {
	l.likeOn = ordinal
	return l
}

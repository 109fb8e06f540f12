package define

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/storage/catalog"
)

// fixQuery spells out what the names and the stars in a view's query mean, so that it stays so. The view gets the text
// for its own database, and the stored one that which names all databases.
func (ch *change) fixQuery(name catalog.TableName, view *ast.View, stored *catalog.View) error {
	// The statement's tree may be shared.
	private, _, err := ch.st.Settings.Parse(view.QueryText)
	if err != nil {
		return err
	}
	query, selected := private.Command.(*ast.Query), cmp.Or(ch.st.Database, name.Database)
	if ast.Contains[*ast.Match](query) && !strings.EqualFold(selected, name.Database) {
		return sqlerr.Unsupported("MATCH in a view of another database than the selected one; USE %s first", name.Database)
	}
	meanings := bind.NewMeanings()
	if _, err := ch.bindIn(selected, query, meanings); err != nil {
		return err
	}
	for table, database := range meanings.Databases {
		if table.Database = database; ch.st.IsTemporary(catalog.TableName{Database: database, Name: table.Name}) {
			return sqlerr.New(sqlerr.ViewOfTemporary, "View's SELECT refers to a temporary table '%s'", table.Name)
		}
	}
	for call := range meanings.StoredCalls {
		if !strings.EqualFold(selected, name.Database) {
			call.Qualifier = cmp.Or(call.Qualifier, selected)
		}
	}
	spellOut(query, meanings)
	if err := nameColumns(ast.FirstSelect(query).Items, view.Columns); err != nil {
		return err
	}
	stored.Select = textOf(query)
	leaveOut(name.Database, query)
	view.QueryText = textOf(query)
	return ch.checkFixed(name, view, stored)
}

// checkFixed binds the text as its readers will.
func (ch *change) checkFixed(name catalog.TableName, view *ast.View, stored *catalog.View) error {
	fixed, _, err := grammar.Parse(view.QueryText, grammar.Stored)
	if err != nil {
		return err
	}
	view.Query = fixed.Command.(*ast.Query)
	bound, err := ch.bindIn(name.Database, view.Query, nil)
	if err != nil {
		return err
	}
	if stored.Readings, err = bound.Readings.Stored(name.Database); err != nil {
		return err
	}
	names := view.Columns
	if names == nil {
		names = logical.Map(bound.Results, func(result bind.Result) string { return result.Name })
	} else if len(names) != len(bound.Results) {
		return sqlerr.New(sqlerr.ViewColumnCount,
			"In definition of view, derived table or common table expression, SELECT list and column names list have different column counts")
	}
	taken := map[string]bool{}
	return each(names, func(name string) error {
		if taken[strings.ToLower(name)] {
			return duplicateColumn(name)
		}
		taken[strings.ToLower(name)] = true
		return checkColumnName(name)
	})
}

func textOf(query *ast.Query) string {
	return grammar.InLowerCase(ast.Definition{IsOfView: true}.FormatQuery(query))
}

// spellOut replaces stars by columns, qualifies columns, and gives the items that are a table's columns their titles.
func spellOut(root *ast.Query, meanings *bind.Meanings) {
	aliases, isTable, isTested := map[string]bool{}, map[*ast.Select]bool{}, map[ast.Body]bool{}
	var markTable func(ast.Body)
	markTable = func(body ast.Body) {
		switch body := body.(type) {
		case *ast.Select:
			isTable[body] = true
		case *ast.Query:
			markTable(body.Body)
			if body.With != nil {
				for _, common := range body.With.Tables {
					markTable(common.Query)
				}
			}
		case *ast.SetOp:
			for _, operand := range body.Operands {
				markTable(operand)
			}
		}
	}
	markTable(root)
	ast.Walk(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Table:
			aliases[strings.ToLower(node.Alias)] = true
		case *ast.Derived:
			markTable(node.Query)
		case *ast.Exists:
			isTested[node.Query.Body] = true
		case *ast.Column:
			if meant, isKnown := meanings.Columns[node]; isKnown {
				*node = meant
			}
		case *ast.Select:
			if items := meanings.Items[node]; items != nil && !isTested[node] {
				for at := range items {
					items[at].HasAlias = !items[at].Star && (items[at].HasAlias || isTable[node])
				}
				node.Items = items
			}
		}
		return true
	})
	ast.Walk(root, func(node ast.Node) bool {
		if column, isColumn := node.(*ast.Column); isColumn && aliases[strings.ToLower(column.Table)] {
			column.Database = ""
		}
		return true
	})
}

// nameColumns gives MySQL's names to the items whose own text cannot be a column's name, or is taken.
func nameColumns(items []ast.SelectItem, given []string) error {
	taken := map[string]bool{}
	isMadeUp := func(item ast.SelectItem) bool {
		if column, isColumn := item.Expr.(*ast.Column); isColumn { // A derived table's may be the text of an expression.
			return item.Alias == column.Name && !isColumnName(column.Name)
		}
		return item.Text != ""
	}
	for _, item := range items {
		taken[strings.ToLower(item.Alias)] = taken[strings.ToLower(item.Alias)] || !isMadeUp(item)
	}
	for at := range items {
		item := &items[at]
		if !isMadeUp(*item) {
			continue
		}
		if !isColumnName(item.Alias) {
			item.Alias = fmt.Sprint("Name_exp_", at+1)
		}
		for own, n := item.Alias, 0; given == nil && taken[strings.ToLower(item.Alias)]; n++ {
			if item.Alias = fmt.Sprintf("Name_exp_%.50s", own); n > 0 {
				item.Alias = fmt.Sprintf("Name_exp_%d_%.45s", n, own)
			}
		}
		taken[strings.ToLower(item.Alias)] = true
	}
	return each(given, checkColumnName)
}

// leaveOut drops a database from the names, if no other is named, so that a dump of it loads under another name.
func leaveOut(database string, query *ast.Query) {
	var qualifiers []*string
	var common []string
	isAlone := true
	ast.Walk(query, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Query:
			if node.With != nil {
				common = append(common, logical.Map(node.With.Tables, func(t *ast.CommonTable) string { return strings.ToLower(t.Name) })...)
			}
		case *ast.Table:
			if isAlone = isAlone && (node.Database == "" || strings.EqualFold(node.Database, database)); !slices.Contains(common,
				strings.ToLower(node.Name)) {
				qualifiers = append(qualifiers, &node.Database)
			}
		case *ast.Column:
			qualifiers = append(qualifiers, &node.Database)
		}
		return true
	})
	for _, qualifier := range qualifiers {
		if isAlone {
			*qualifier = ""
		}
	}
}

package bind

import "matchdb/parser-ext/ast"

// Meanings records what the names in a query were taken for, so that a view can spell that out.
type Meanings struct {
	// Databases has that of each table and view.
	Databases map[*ast.Table]string
	// Columns has the full name of those that are a column of one table.
	Columns map[*ast.Column]ast.Column
	// Items has each select list with columns in place of its stars. Every item has its title for its Alias, and a Text only
	// if it was given none.
	Items       map[*ast.Select][]ast.SelectItem
	StoredCalls map[*ast.Call]bool
}

// NewMeanings returns an empty record.
func NewMeanings() *Meanings {
	return &Meanings{map[*ast.Table]string{}, map[*ast.Column]ast.Column{}, map[*ast.Select][]ast.SelectItem{}, map[*ast.Call]bool{}}
}

func (f *field) fullName() ast.Column {
	if f.isMerged {
		return ast.Column{Name: f.name}
	}
	return ast.Column{Database: f.database, Table: f.table, Name: f.name}
}

// noteItem records an entry of a select list, which has given some items.
func (m *Meanings) noteItem(block *ast.Select, written ast.SelectItem, items []*item) {
	if written.HasAlias {
		written.Text = ""
	}
	spelled := make([]ast.SelectItem, len(items))
	for at, i := range items {
		if spelled[at] = written; written.Star {
			if i.field == nil || i.field.table == "" && !i.field.isMerged { // An element of a pattern need have no name.
				m.Items[block] = append(m.Items[block], written)
				return
			}
			spelled[at] = ast.SelectItem{Expr: new(i.field.fullName())}
		}
		spelled[at].Alias = i.name
	}
	m.Items[block] = append(m.Items[block], spelled...)
}

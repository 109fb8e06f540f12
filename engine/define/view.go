package define

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
)

func (ch *change) putView(*ast.View) error       { return sqlerr.Unsupported("views") }
func (ch *change) dropViews(*ast.DropView) error { return sqlerr.Unsupported("views") }
func (ch *change) renameView(_ catalog.View, _, _ catalog.TableName) error {
	return sqlerr.Unsupported("views")
}

package sqlddl

import (
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// checkSpatialIndex holds a SPATIAL index to MySQL's rules, so that a dump of the table loads there.
func (e *tableEdit) checkSpatialIndex(index *catalog.Index) error {
	switch column := e.def.Column(index.Columns[0].ID); {
	case len(index.Columns) > 1:
		return sqlerr.New(sqlerr.TooManyKeyParts, "Too many key parts specified; max 1 parts allowed")
	case column.Type.Type() != sqltypes.Geometry:
		return sqlerr.New(sqlerr.BadSpatialColumn, "A SPATIAL index may only contain a geometrical type column")
	case column.Nullable:
		return sqlerr.New(sqlerr.NullableSpatial, "All parts of a SPATIAL index must be NOT NULL")
	}
	return nil
}

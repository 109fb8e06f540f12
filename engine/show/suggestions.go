package show

import (
	"math"
	"strings"

	"matchdb/engine/suggest"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func edgeSuggestions() listing {
	const matchedAt = 7
	l := titled("Table,Source_columns,Source_table,Destination_columns,Destination_table,Evidence,#Sampled,Matched,Statement", (*viewer).suggestEdges)
	l.columns[matchedAt].Type = types.DoubleType.OrNull()
	return l
}

func (v *viewer) suggestEdges() {
	var readable []suggest.Table
	v.eachTable(func(def *catalog.Table) {
		if v.rights.Require(account.Select, def.Object()) != nil {
			return
		}
		restriction, err := v.st.Restriction(def)
		if !sqlerr.Is(err, sqlerr.TableAccessDenied) && v.succeeded(err) {
			readable = append(readable, suggest.Table{Table: def, Filter: v.st.FilterOf(restriction)})
		}
	})
	reader, err := v.st.Reader()
	if !v.succeeded(err) || v.failed() {
		return
	}
	edges, err := suggest.Edges(v.st.Context, reader, readable, v.st.Database)
	v.succeeded(err)
	for _, e := range edges {
		end := func(end suggest.End) []any { return []any{strings.Join(end.Columns, ","), end.Table} }
		share := math.Round(1000*float64(e.Matched)/float64(max(e.Sampled, 1))) / 1000
		v.add(e.Table, end(e.Source), end(e.Destination), either(e.IsByName, "names", "values"), e.Sampled, only(e.Sampled > 0, share), e.Statement)
	}
}

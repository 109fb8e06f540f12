package client

import (
	"context"
	"database/sql"
	"errors"
	"strings"
)

// Quote makes an identifier of any name.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// Query returns a small result whole, as a map from column name to value for each row. NULLs are left out.
func Query(ctx context.Context, conn *sql.Conn, statement string, arguments ...any) (result []map[string]string, err error) {
	cursor, err := conn.QueryContext(ctx, statement, arguments...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, cursor.Close()) }()
	names, err := cursor.Columns()
	if err != nil {
		return nil, err
	}
	values, targets := make([]sql.NullString, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for cursor.Next() {
		if err := cursor.Scan(targets...); err != nil {
			return nil, err
		}
		row := map[string]string{}
		for i, name := range names {
			if values[i].Valid {
				row[name] = values[i].String
			}
		}
		result = append(result, row)
	}
	return result, cursor.Err()
}

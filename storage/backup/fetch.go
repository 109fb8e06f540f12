package backup

import (
	"context"
	"database/sql"
	"errors"
	"io"
)

// Fetch copies a backup from a server to out, and verifies it on the way.
func Fetch(ctx context.Context, server *sql.DB, out io.Writer) (_ Summary, err error) {
	// Closing the rows would read them all, unless their context has ended.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rows, err := server.QueryContext(ctx, "ADMIN BACKUP")
	if err != nil {
		return Summary{}, err
	}
	summary, err := Verify(ctx, io.TeeReader(&rowReader{rows: rows}, out))
	if err != nil {
		return Summary{}, err
	}
	return summary, rows.Close()
}

// rowReader joins the values of a result's only column.
type rowReader struct {
	rows *sql.Rows
	rest []byte
}

func (r *rowReader) Read(p []byte) (int, error) {
	for len(r.rest) == 0 {
		if !r.rows.Next() {
			if err := r.rows.Err(); err != nil {
				return 0, errors.Join(errors.New("the server did not finish the backup"), err)
			}
			return 0, io.EOF
		}
		if err := r.rows.Scan(&r.rest); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

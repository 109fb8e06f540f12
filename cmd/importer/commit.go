package importer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync/atomic"

	"github.com/go-sql-driver/mysql"
)

const maxConflicts = 10

// errUnknownOutcome means that a COMMIT got no clear answer.
var errUnknownOutcome = errors.New("the server did not confirm a commit")

// uploads numbers the readers, whose names the driver keeps in one registry.
var uploads atomic.Int64

// commitRows stores all the rows just as they are, or none.
func (s *session) commitRows(ctx context.Context, t *table, columns []*column, text []byte, count int) (v verdict, err error) {
	for range maxConflicts {
		if v, err = s.tryRows(ctx, t, columns, text, count); !isServerError(err, errConflict, errSchemaChanged) {
			break
		}
	}
	return v, err
}

// tryRows needs a transaction because LOCAL implies IGNORE: the server skips or trims a bad row and only warns.
// Locks would cost several times as much as the rows.
func (s *session) tryRows(ctx context.Context, t *table, columns []*column, text []byte, count int) (verdict, error) {
	if _, err := s.ExecContext(ctx, "BEGIN OPTIMISTIC"); err != nil {
		return verdict{}, err
	}
	v, err := s.upload(ctx, t, columns, text)
	if err != nil {
		return verdict{}, err
	}
	if len(v.complaints) == 0 && v.accepted != int64(count) {
		v.complaints = []*mysql.MySQLError{{Message: "the server skipped it and gave no reason"}}
	}
	if err := ctx.Err(); err != nil {
		return verdict{}, err
	}
	if len(v.complaints) > 0 {
		_, err := s.ExecContext(ctx, "ROLLBACK")
		return v, err
	}
	// An interruption waits for the answer, or nobody would know whether the rows are stored.
	_, err = s.ExecContext(context.WithoutCancel(ctx), "COMMIT")
	if err != nil && !isServerError(err, errConflict, errSchemaChanged) {
		err = fmt.Errorf("%w: %w", errUnknownOutcome, err)
	}
	return v, err
}

func (s *session) upload(ctx context.Context, t *table, columns []*column, text []byte) (v verdict, err error) {
	name := fmt.Sprint("matchdb-import-", uploads.Add(1))
	mysql.RegisterReaderHandler(name, func() io.Reader { return bytes.NewReader(text) })
	defer mysql.DeregisterReaderHandler(name)
	result, err := s.ExecContext(ctx, fmt.Sprintf("LOAD DATA LOCAL INFILE 'Reader::%s' INTO TABLE %s CHARACTER SET utf8mb4 (%s)", name, t.quoted(), quoteAll(columns)))
	if complaint, ok := errors.AsType[*mysql.MySQLError](err); ok {
		// The driver closes the connection when a statement fails after its upload.
		if err := s.dial(ctx); err != nil {
			return v, errors.Join(complaint, err)
		}
		if blamesRows(complaint) {
			return verdict{accepted: -1, complaints: []*mysql.MySQLError{complaint}}, nil
		}
	}
	if err != nil {
		return v, err
	}
	if v.accepted, err = result.RowsAffected(); err != nil {
		return v, err
	}
	warnings, err := s.query(ctx, "SHOW WARNINGS")
	for _, warning := range warnings {
		number, _ := strconv.ParseUint(warning["Code"], 10, 16) // Without a number it is still a complaint.
		v.complaints = append(v.complaints, &mysql.MySQLError{Number: uint16(number), Message: warning["Message"]})
	}
	return v, err
}

// blamesRows reports whether fewer or other rows could succeed: the error is about data, a constraint, a
// trigger's SIGNAL or a size.
func blamesRows(err *mysql.MySQLError) bool {
	switch string(err.SQLState[:2]) {
	case "22", "23", "45":
		return true
	}
	return isServerError(err, errInvalidCharacters, errTransactionTooLarge, errRowTooLarge)
}

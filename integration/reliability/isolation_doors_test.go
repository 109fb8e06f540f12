package reliability

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
	"matchdb/internal/sqlerr"
)

// phrase is one statement in both languages, with the same verbs for fmt.
type phrase struct{ sql, cypher string }

// say runs a statement, and returns its rows as queryLines does.
type say func(p phrase, arguments ...any) ([]string, error)

// door runs work in a transaction, and commits it unless work fails.
type door func(work func(say) error) error

var beginnings = map[mode]string{
	optimistic: "BEGIN OPTIMISTIC", repeatableRead: "BEGIN", readCommitted: "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; BEGIN",
}

func sqlDoor(pool *sql.DB, m mode) door {
	return func(work func(say) error) (err error) {
		txn, err := pool.Conn(context.Background())
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, txn.Close()) }()
		run := func(statement string) error {
			_, err := txn.ExecContext(context.Background(), statement)
			return err
		}
		if err := run(beginnings[m]); err != nil {
			return err
		}
		err = work(func(p phrase, arguments ...any) ([]string, error) {
			return harness.QueryLines(txn, fmt.Sprintf(p.sql, arguments...))
		})
		if err != nil {
			return errors.Join(err, run("ROLLBACK"))
		}
		return run("COMMIT")
	}
}

func boltDoor(driver neo4j.DriverWithContext) door {
	return func(work func(say) error) (err error) {
		ctx := context.Background()
		session := driver.NewSession(ctx, neo4j.SessionConfig{})
		defer func() { err = errors.Join(err, session.Close(ctx)) }()
		txn, err := session.BeginTransaction(ctx)
		if err != nil {
			return err
		}
		err = work(func(p phrase, arguments ...any) (lines []string, _ error) {
			result, err := txn.Run(ctx, fmt.Sprintf(p.cypher, arguments...), nil)
			if err != nil {
				return nil, err
			}
			for result.Next(ctx) {
				lines = append(lines, strings.TrimSuffix(fmt.Sprintln(result.Record().Values...), "\n"))
			}
			return lines, result.Err()
		})
		if err != nil {
			return err
		}
		return txn.Commit(ctx)
	}
}

// lostARace reports whether an error is a conflict, or a constraint's refusal.
func lostARace(err error) bool {
	if failure := (*neo4j.Neo4jError)(nil); errors.As(err, &failure) {
		return strings.Contains(failure.Code, "TransientError.Transaction") || strings.HasSuffix(failure.Code, "ConstraintValidationFailed")
	}
	const duplicate, hasEdges, noVertex = 1062, 1451, 1452
	number := harness.ErrorNumber(err)
	return number == uint16(sqlerr.Conflict) || number == duplicate || number == hasEdges || number == noVertex
}

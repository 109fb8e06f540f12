package sqlquery

import (
	"context"
	"math"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	stock "github.com/dolthub/go-mysql-server/sql/types"
)

// awaitLock evaluates GET_LOCK by tries that do not wait, since go-mysql-server's own waiting outlasts the statement.
func awaitLock(ctx *sql.Context, getLock sql.Expression, args sql.Row) (any, error) {
	timeout, _, err := stock.Float64.Convert(ctx, args[1])
	if timeout == nil || err != nil {
		return getLock.Eval(ctx, args)
	}
	seconds, began, pause := math.Round(timeout.(float64)), time.Now(), time.NewTicker(time.Millisecond)
	defer pause.Stop()
	for {
		got, err := getLock.Eval(ctx, sql.Row{args[0], 0})
		if got != int8(0) || seconds >= 0 && time.Since(began).Seconds() >= seconds {
			return got, err
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-pause.C:
		}
	}
}

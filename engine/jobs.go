package engine

import (
	"fmt"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

var jobsSchema = sql.Schema{
	{Name: "JOB_ID", Type: types.Int64},
	{Name: "STATE", Type: types.LongText},
	{Name: "PASSES", Type: types.LongText},
	{Name: "ROW_COUNT", Type: types.Int64},
	{Name: "START_TIME", Type: types.Datetime},
	{Name: "END_TIME", Type: types.Datetime, Nullable: true},
	{Name: "ERROR", Type: types.LongText},
	{Name: "QUERY", Type: types.LongText},
}

func (s *Session) administer(ctx *sql.Context, r *request) error {
	switch {
	case r.Admin.ShowJobs > 0:
		return s.showJobs(ctx, r.Admin.ShowJobs, r.out)
	case r.Admin.CancelJobs != nil:
		return s.cancelJobs(ctx, r.Admin.CancelJobs, r.out)
	case r.Admin.Backup:
		return s.sendBackup(ctx, r.out)
	}
	return s.checkTables(ctx, r)
}

func (s *Session) showJobs(ctx *sql.Context, count int64, out Sink) error {
	jobs, err := s.engine.changes.Jobs(ctx)
	if err != nil {
		return err
	}
	var rows []sql.Row
	for _, job := range jobs[:min(count, int64(len(jobs)))] {
		var ended any
		if !job.Ended.IsZero() {
			ended = job.Ended.UTC().Truncate(time.Second)
		}
		passes := fmt.Sprintf("%d/%d", job.PassesDone, job.Passes)
		rows = append(rows, sql.Row{job.ID, string(job.State), passes, job.Rows, job.Started.UTC().Truncate(time.Second), ended, job.Error, job.Statement})
	}
	return send(ctx, out, jobsSchema, rows)
}

func (s *Session) cancelJobs(ctx *sql.Context, ids []int64, out Sink) error {
	var rows []sql.Row
	for _, id := range ids {
		if err := s.engine.changes.Cancel(ctx, id); err != nil {
			return err
		}
		rows = append(rows, sql.Row{id, "successful"})
	}
	return send(ctx, out, sql.Schema{jobsSchema[0], {Name: "RESULT", Type: types.LongText}}, rows)
}

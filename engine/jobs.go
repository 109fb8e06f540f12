package engine

import (
	"fmt"
	"time"

	"matchdb/planner/bind"
	"matchdb/sql/types"
)

var jobColumns = []bind.Result{
	{Name: "JOB_ID", Type: types.SignedType},
	{Name: "STATE", Type: textType},
	{Name: "PASSES", Type: textType},
	{Name: "ROW_COUNT", Type: types.SignedType},
	{Name: "START_TIME", Type: types.Of(types.Datetime, 0, 0)},
	{Name: "END_TIME", Type: types.Of(types.Datetime, 0, 0).OrNull()},
	{Name: "ERROR", Type: textType},
	{Name: "QUERY", Type: textType},
}

func (s *Session) showJobs(r *request, count int64) error {
	jobs, err := s.engine.changes.Jobs(r.ctx)
	if err != nil {
		return err
	}
	moment := func(t time.Time) types.Value {
		if t.IsZero() {
			return types.Value{}
		}
		return types.IntValue(types.MomentOf(t.UTC().Truncate(time.Second)))
	}
	var rows []types.Row
	for _, job := range jobs[:min(count, int64(len(jobs)))] {
		rows = append(rows, types.Row{
			types.IntValue(job.ID), types.StringValue(string(job.State)), types.StringValue(fmt.Sprintf("%d/%d", job.PassesDone, job.Passes)),
			types.IntValue(job.Rows), moment(job.Started), moment(job.Ended), types.StringValue(job.Error), types.StringValue(job.Statement),
		})
	}
	return send(r.out, jobColumns, rows)
}

func (s *Session) cancelJobs(r *request, ids []int64) error {
	var rows []types.Row
	for _, id := range ids {
		if err := s.engine.changes.Cancel(r.ctx, id); err != nil {
			return err
		}
		rows = append(rows, types.Row{types.IntValue(id), types.StringValue("successful")})
	}
	return send(r.out, []bind.Result{jobColumns[0], {Name: "RESULT", Type: textType}}, rows)
}

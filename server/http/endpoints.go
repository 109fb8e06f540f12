package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"matchdb/engine"
	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/jsonquery"
)

// guarded lets a request through to serve if its caller is known, and within the bounds on requests under way.
func (a *API) guarded(door string, serve func(w http.ResponseWriter, r *http.Request, client engine.Client)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		client, err := a.authenticate(r, door)
		var done func()
		if err == nil {
			done, err = a.admit(callerOf(client))
		}
		if err != nil {
			fail(w, r, err)
			return
		}
		defer done()
		serve(w, r, client)
	})
}

func (a *API) endpoint(op operation) http.Handler {
	return a.guarded("http", func(w http.ResponseWriter, r *http.Request, client engine.Client) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, a.options.BodyBytes))
		if errors.As(err, new(*http.MaxBytesError)) {
			err = &refusal{http.StatusRequestEntityTooLarge, "body_too_large", fmt.Sprintf("A request may have %d bytes", a.options.BodyBytes)}
		}
		var answer any
		if err == nil {
			asked := call{body: body, database: r.URL.Query().Get("database")}
			answer, err = a.perform(r.Context(), client, asked, mindingCommits(op))
		}
		if err != nil {
			fail(w, r, err)
			return
		}
		reply(w, http.StatusOK, answer)
	})
}

func (a *API) query(c *call) (any, error) {
	var request jsonquery.Request
	if err := jsonquery.Decode(c.body, &request); err != nil {
		return nil, err
	}
	return a.queries.Answer(c.ctx, c.session, c.caller, &request)
}

func (*API) schema(c *call) (any, error) { return jsonquery.Describe(c.ctx, c.session, c.database) }

func reply(w http.ResponseWriter, status int, answer any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // The client has gone.
}

// refusal is an error of the protocol's own.
type refusal struct {
	status        int
	code, message string
}

func (r *refusal) Error() string { return r.message }

// problem is an error as a client gets it.
type problem struct {
	Code        string   `json:"code"`
	Message     string   `json:"message"`
	Field       string   `json:"field,omitempty"`
	Suggestions []string `json:"suggestions,omitempty"`
	// Number is MySQL's.
	Number    int    `json:"number,omitempty"`
	RequestID string `json:"request_id"`
}

// statusDoNotRepeat is for a failed request that has written, or may have. Clients and proxies send a request again
// after a 5xx, 408, 409, 413, 421, 425 or 429.
const statusDoNotRepeat = http.StatusFailedDependency

// afterCommit is the failure of a statement that has committed all the same.
type afterCommit struct{ cause error }

func (a afterCommit) Error() string { return a.cause.Error() }

// mindingCommits keeps the failure of an operation from passing for a rollback, unless it was one.
func mindingCommits(op operation) operation {
	return func(c *call) (any, error) {
		answer, err := op(c)
		if err != nil && c.session.HasCommitted() && !sqlerr.Is(err, sqlerr.CommitUnknown) {
			err = afterCommit{err}
		}
		return answer, err
	}
}

var sqlProblems = []struct {
	status  int
	code    string
	numbers []sqlerr.Code
}{
	{http.StatusUnauthorized, "unauthorized", []sqlerr.Code{sqlerr.AccessDenied, sqlerr.AccountLocked}},
	{http.StatusForbidden, "forbidden", []sqlerr.Code{sqlerr.TableAccessDenied, sqlerr.DatabaseAccessDenied, sqlerr.PrivilegeNeeded, sqlerr.ProcedureAccessDenied}},
	{http.StatusConflict, "conflict", []sqlerr.Code{
		sqlerr.Conflict, sqlerr.SchemaChanged, sqlerr.LockWaitTimeout, sqlerr.LockNoWait, sqlerr.DuplicateKey, sqlerr.RowIsReferenced, sqlerr.NoReferencedRow,
	}},
	{http.StatusGatewayTimeout, "timeout", []sqlerr.Code{sqlerr.Timeout}},
	{http.StatusServiceUnavailable, "busy", []sqlerr.Code{sqlerr.ServerMemoryExceeded}},
	{http.StatusUnprocessableEntity, "too_large", []sqlerr.Code{sqlerr.QueryMemoryExceeded, sqlerr.TransactionTooLarge}},
	{http.StatusServiceUnavailable, "unavailable", []sqlerr.Code{sqlerr.StoreUnavailable, sqlerr.ShuttingDown, sqlerr.Interrupted}},
	{http.StatusInsufficientStorage, "disk_full", []sqlerr.Code{sqlerr.DiskFull}},
	{statusDoNotRepeat, "commit_unknown", []sqlerr.Code{sqlerr.CommitUnknown}},
	{http.StatusInternalServerError, "internal", []sqlerr.Code{sqlerr.Internal, sqlerr.Inconsistent}},
}

func describe(err error) (status int, p problem) {
	if late := (afterCommit{}); errors.As(err, &late) {
		_, p = describe(late.cause)
		p.Code, p.Message = "failed_after_commit", "The statement committed writes, which stay, and then failed: "+p.Message
		return statusDoNotRepeat, p
	}
	if own := (*refusal)(nil); errors.As(err, &own) {
		return own.status, problem{Code: own.code, Message: own.message}
	}
	if m := (*jsonquery.Mistake)(nil); errors.As(err, &m) {
		return http.StatusBadRequest, problem{Code: "invalid_request", Message: m.Error(), Field: m.Field, Suggestions: m.Suggestions}
	}
	classified := diagnostic.Classify(err)
	status, p = http.StatusBadRequest, problem{Code: "query_failed", Message: classified.Message, Number: int(classified.Code)}
	for _, known := range sqlProblems {
		if slices.Contains(known.numbers, classified.Code) {
			status, p.Code = known.status, known.code
		}
	}
	return status, p
}

func fail(w http.ResponseWriter, r *http.Request, err error) {
	status, p := describe(err)
	p.RequestID = exchangeOf(r).id
	switch {
	case status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	case status != http.StatusUnauthorized:
	case r.Header.Get("Sec-Fetch-Mode") != "": // A browser would answer Basic with a dialog of its own.
		w.Header().Set("WWW-Authenticate", "Bearer")
	default:
		w.Header()["Www-Authenticate"] = []string{`Basic realm="MatchDB", charset="UTF-8"`, "Bearer"}
	}
	reply(w, status, map[string]problem{"error": p})
}

package tools

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// Remote is a backend that asks a running server.
type Remote struct {
	URL    *url.URL
	Client *http.Client
	// Authorization returns that header's value for each request, so that a token can be renewed.
	Authorization func() (string, error)
}

// Query implements Backend.
func (r Remote) Query(ctx context.Context, request []byte) ([]byte, error) {
	return r.send(ctx, http.MethodPost, r.URL.JoinPath("v1/query").String(), request)
}

// Schema implements Backend.
func (r Remote) Schema(ctx context.Context, database string) ([]byte, error) {
	return r.send(ctx, http.MethodGet, r.URL.JoinPath("v1/schema").String()+"?database="+url.QueryEscape(database), nil)
}

func (r Remote) send(ctx context.Context, method, address string, body []byte) (_ []byte, err error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	authorization, err := r.Authorization()
	if err != nil {
		return nil, err
	}
	request.Header = http.Header{"Authorization": {authorization}, "Content-Type": {"application/json"}}
	response, err := r.Client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, response.Body.Close()) }()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode == http.StatusOK && json.Valid(answer) {
		return answer, err
	}
	var failure struct{ Error struct{ Message string } }
	if json.Unmarshal(answer, &failure) != nil || failure.Error.Message == "" {
		return nil, fmt.Errorf("%s gave status %d, and no answer of MatchDB's", r.URL.Redacted(), response.StatusCode)
	}
	return nil, errors.New(failure.Error.Message)
}

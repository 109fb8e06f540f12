// Package api serves HTTP in front of an engine: JSON queries, SQL and Cypher, MCP, the explorer and metrics.
package api

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	_ "embed"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"sync"
	"time"

	"matchdb/engine"
	"matchdb/internal/listen"
	"matchdb/internal/metrics"
	"matchdb/jsonquery"
	"matchdb/server/http/explorer"
)

//go:embed openapi.json
var openAPI []byte

// Options are a server's settings.
type Options struct {
	jsonquery.Limits
	Timeout time.Duration
	// BodyBytes bounds a request, QueryBytes what answering it may hold, and PageBytes all the results kept for paging.
	BodyBytes, QueryBytes, PageBytes int64
	// PerCaller and Requests bound the requests under way: those of one account and set of claims, and all.
	PerCaller, Requests int
	// Hosts are the names under which clients may reach the server, besides its address and those of its certificate.
	Hosts []string
	// TLS, if set, is all that is spoken.
	TLS *tls.Config
}

// Defaults are the options that no flag changes.
var Defaults = Options{
	Limits: jsonquery.Limits{Depth: 6, Rows: 10000}, Timeout: 10 * time.Second,
	BodyBytes: 1 << 20, QueryBytes: 256 << 20, PageBytes: 256 << 20, PerCaller: 8, Requests: 128,
}

// API answers requests. It is safe for concurrent use.
type API struct {
	engine  *engine.Engine
	options Options
	queries jsonquery.Service

	mu sync.Mutex
	// busy counts the requests under way by caller, and under "" all of them.
	busy map[string]int
}

// New returns the API of an engine.
func New(e *engine.Engine, options Options) *API {
	return &API{engine: e, options: options, busy: map[string]int{}, queries: jsonquery.Service{Limits: options.Limits, Pages: jsonquery.NewPages(options.PageBytes)}}
}

// Handler routes requests.
func (a *API) Handler() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("POST /v1/query", a.endpoint(a.query))
	routes.Handle("POST /v1/sql", a.endpoint(a.sql))
	routes.Handle("POST /v1/cypher", a.endpoint(a.cypher))
	routes.Handle("GET /v1/schema", a.endpoint(a.schema))
	routes.Handle("/mcp", a.mcpHandler())
	routes.HandleFunc("GET /v1/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(openAPI) // The client has gone.
	})
	routes.HandleFunc("GET /healthz", a.health)
	routes.Handle("GET /metrics", metrics.Handler())
	routes.Handle("GET /{$}", explorer.Handler)
	routes.Handle("GET /explorer/", explorer.Handler)
	return a.supervised(routes)
}

func (a *API) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), a.options.Timeout)
	defer cancel()
	if err := a.engine.Ping(ctx); err != nil {
		reply(w, http.StatusServiceUnavailable, map[string]string{"status": "the store cannot be read"})
		return
	}
	reply(w, http.StatusOK, map[string]string{"status": "ok"})
}

// exchange is one request, as the log has it.
type exchange struct {
	http.ResponseWriter
	id, user string
	status   int
}

func (x *exchange) WriteHeader(status int) {
	x.status = status
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

type exchangeKey struct{}

func exchangeOf(r *http.Request) *exchange { return r.Context().Value(exchangeKey{}).(*exchange) }

var plainID = regexp.MustCompile(`^[\w-]{1,64}$`)

// supervised refuses foreign requests, and counts and logs all. The log has the route, and never the URL or a header.
func (a *API) supervised(routes *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		x, began := &exchange{ResponseWriter: w, id: r.Header.Get("X-Request-Id"), status: http.StatusOK}, time.Now()
		if !plainID.MatchString(x.id) {
			x.id = rand.Text()
		}
		r = r.WithContext(context.WithValue(r.Context(), exchangeKey{}, x))
		w.Header().Set("X-Request-Id", x.id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		_, route := routes.Handler(r)
		if err := a.checkOrigin(r); err != nil {
			fail(x, r, err)
		} else if route == "" {
			fail(x, r, &refusal{http.StatusNotFound, "no_route", "There is no such route for this method; /v1/openapi.json lists them"})
		} else {
			routes.ServeHTTP(x, r)
		}
		metrics.Requests.WithLabelValues(route, strconv.Itoa(x.status)).Inc()
		level := slog.LevelInfo
		if x.user == "" && x.status < http.StatusBadRequest {
			level = slog.LevelDebug
		}
		slog.Log(r.Context(), level, "request", "request_id", x.id, "route", route, "status", x.status, "user", x.user, "from", r.RemoteAddr, "seconds", time.Since(began).Seconds())
	})
}

// Server serves an API on a listener.
type Server struct {
	http     http.Server
	listener net.Listener
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Serve starts serving on the listener, which it then owns.
func Serve(listener net.Listener, e *engine.Engine, options Options) *Server {
	const readTime, idleTime = 30 * time.Second, 2 * time.Minute
	closing, stop := context.WithCancel(context.Background())
	s := &Server{listener: listener, stop: stop}
	s.http = http.Server{
		Handler: New(e, options).Handler(), BaseContext: func(net.Listener) context.Context { return closing },
		ReadHeaderTimeout: readTime / 3, ReadTimeout: readTime + options.Timeout, WriteTimeout: idleTime + options.Timeout, IdleTimeout: idleTime, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
		// Close must not return while a connection may still use the engine.
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				s.running.Add(1)
			case http.StateClosed, http.StateHijacked:
				s.running.Done()
			default:
			}
		},
	}
	if options.TLS != nil {
		listener = tls.NewListener(listener, options.TLS)
	}
	s.running.Go(func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			slog.Error("cannot serve HTTP", "error", err)
		}
	})
	return s
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close interrupts the requests under way, and returns when all have ended.
func (s *Server) Close() {
	s.stop()
	// They get to answer, since a client whose connection is lost may send a committed write again.
	ctx, cancel := context.WithTimeout(context.Background(), listen.AnswerTime)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // It fails only if the listener is closed already.
	}
	s.running.Wait()
}

// Package metrics counts what the process does, for Prometheus.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

var (
	registry = prometheus.NewRegistry()
	factory  = promauto.With(registry)
)

func counter(name, help string, labels ...string) *prometheus.CounterVec {
	return factory.NewCounterVec(prometheus.CounterOpts{Namespace: "matchdb", Name: name, Help: help}, labels)
}

// The counters.
var (
	Queries   = counter("queries_total", "Statements, by the door that they came through and how they ended.", "door", "outcome")
	Requests  = counter("http_requests_total", "HTTP requests, by route and status.", "route", "status")
	Conflicts = counter("conflicts_total", "Commits that lost a conflict, those that the server retried included.").WithLabelValues()
	LockWaits = counter("lock_waits_total", "Waits for a lock that another transaction or session held.").WithLabelValues()
	Deadlocks = counter("deadlocks_total", "Waits that were refused because they would never have ended.").WithLabelValues()

	CoprocessorRequests = counter("coprocessor_requests_total", "Requests sent to coprocessor services.").WithLabelValues()
	CoprocessorBytes    = counter("coprocessor_bytes_total", "Bytes received from coprocessor services.").WithLabelValues()

	lookups   = counter("cache_lookups_total", "Lookups in a cache, by whether they were served.", "cache", "result")
	evictions = counter("cache_evictions_total", "Entries that a cache dropped to make room.", "cache")

	GraphCache, PlanCache, PageCache = newCache("graph"), newCache("plan"), newCache("page")
)

func gauge(name, help string) prometheus.Gauge {
	return factory.NewGauge(prometheus.GaugeOpts{Namespace: "matchdb", Name: name, Help: help})
}

// The gauges.
var (
	Connections = gauge("connections", "MySQL and Bolt clients that are logged on.")
	Snapshots   = gauge("snapshots", "Open snapshots of the store.")
	Memory      = gauge("query_memory_bytes", "What counts against matchdb_max_total_memory.")
)

// Cache has the counters of one.
type Cache struct{ hits, misses, Evictions prometheus.Counter }

func newCache(name string) Cache {
	return Cache{lookups.WithLabelValues(name, "hit"), lookups.WithLabelValues(name, "miss"), evictions.WithLabelValues(name)}
}

// Lookup counts one.
func (c Cache) Lookup(hit bool) {
	if hit {
		c.hits.Inc()
	} else {
		c.misses.Inc()
	}
}

var phases = factory.NewHistogramVec(prometheus.HistogramOpts{
	Namespace: "matchdb", Name: "phase_seconds", Help: "Time taken by a phase of a statement. The phase statement is all but parsing.",
	Buckets: prometheus.ExponentialBuckets(25e-6, 4, 11),
}, []string{"phase"})

// Phase is a part of a statement's work.
type Phase struct{ seconds prometheus.Observer }

// The phases.
var Parse, Plan, Execute, Commit, Statement = newPhase("parse"), newPhase("plan"), newPhase("execute"), newPhase("commit"), newPhase("statement")

func newPhase(name string) Phase { return Phase{phases.WithLabelValues(name)} }

// Since records that the phase has just ended.
func (p Phase) Since(began time.Time) { p.seconds.Observe(time.Since(began).Seconds()) }

func init() {
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
}

// Handler serves all of them.
func Handler() http.Handler { return promhttp.HandlerFor(registry, promhttp.HandlerOpts{}) }

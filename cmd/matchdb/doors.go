package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	api "matchdb/server/http"
)

// doors are where a server takes clients, and what it tells of them. Only mysql is always set.
type doors struct {
	mysql, bolt, http string
	boltDatabase      string
	api               api.Options

	logFormat, logLevel string
	slowQuery           time.Duration
	variables           settings
}

func (d *doors) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&d.mysql, "listen", defaultAddress, "the `address` for MySQL clients; port 0 picks a free one")
	flags.StringVar(&d.bolt, "bolt", "", "the `address` for Neo4j's drivers, such as 127.0.0.1:7687")
	flags.StringVar(&d.boltDatabase, "bolt-database", "", "the `database` for Bolt clients that name none")
	flags.StringVar(&d.http, "http", "", "the `address` for JSON queries, MCP, the explorer and metrics, such as "+defaultHTTPAddress)
	flags.StringSliceVar(&d.api.Hosts, "http-host", nil, "the `names` under which HTTP clients reach the server, besides its address and its certificate's")
	flags.IntVar(&d.api.Depth, "http-max-depth", api.Defaults.Depth, "the most `hops` in a JSON query, other than a shortest path")
	flags.IntVar(&d.api.Rows, "http-max-rows", api.Defaults.Rows, "the most `rows` in an answer")
	flags.DurationVar(&d.api.Timeout, "http-timeout", api.Defaults.Timeout, "how long a request may run")
	flags.Int64Var(&d.api.BodyBytes, "http-max-body", api.Defaults.BodyBytes, "the most `bytes` in a request")
	flags.Int64Var(&d.api.QueryBytes, "http-query-memory", api.Defaults.QueryBytes, "the `bytes` that answering a request may hold")
	flags.Int64Var(&d.api.PageBytes, "http-page-memory", api.Defaults.PageBytes, "the `bytes` of all results that are kept for paging")
	flags.IntVar(&d.api.PerCaller, "http-max-caller-requests", api.Defaults.PerCaller, "the most `requests` that one caller may have under way")
	flags.IntVar(&d.api.Requests, "http-max-requests", api.Defaults.Requests, "the most `requests` that all callers may have under way")
	flags.Var(&d.variables, "set", "a global variable's `name=value`, such as max_connections=500; repeat it, or put ; between several")
	flags.StringVar(&d.logFormat, "log-format", "text", "text or json")
	flags.StringVar(&d.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.DurationVar(&d.slowQuery, "slow-query", 10*time.Second, "log the statements that take this long")
}

func (d *doors) startLog() error {
	var level slog.Level
	if level.UnmarshalText([]byte(d.logLevel)) != nil {
		return errors.New("--log-level is debug, info, warn or error")
	}
	switch options := (&slog.HandlerOptions{Level: level}); d.logFormat {
	case "text":
		slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, options)))
	case "json":
		slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, options)))
	default:
		return errors.New("--log-format is text or json")
	}
	return nil
}

// listeners has an open one for each flag that names an address.
type listeners map[string]*net.TCPListener

func (d *doors) listen() (listeners, error) {
	switch o := d.api; {
	case d.boltDatabase != "" && d.bolt == "":
		return nil, errors.New("--bolt-database needs --bolt")
	case min(o.Depth, o.Rows, o.PerCaller, o.Requests) < 1 || min(int64(o.Timeout), o.BodyBytes, o.QueryBytes, o.PageBytes) < 1:
		return nil, errors.New("each of the --http- limits must be above 0")
	}
	if host, _, _ := net.SplitHostPort(d.http); host != "" {
		d.api.Hosts = append(d.api.Hosts, host)
	}
	open := listeners{}
	for _, door := range [][2]string{{"listen", d.mysql}, {"bolt", d.bolt}, {"http", d.http}} {
		flag, address := door[0], door[1]
		if address == "" && flag != "listen" {
			continue
		}
		listener, err := net.Listen("tcp", address)
		if errors.Is(err, syscall.EADDRINUSE) {
			err = fmt.Errorf("the port is in use by another program; choose another with --%s", flag)
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("cannot listen on %s: %w", address, err), open.close())
		}
		open[flag] = listener.(*net.TCPListener)
	}
	return open, nil
}

func (l listeners) close() (err error) {
	for _, listener := range l {
		err = errors.Join(err, listener.Close())
	}
	return err
}

func (l listeners) areLoopback() bool {
	for _, listener := range l {
		if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
			return false
		}
	}
	return true
}

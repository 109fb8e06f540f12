package api

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"matchdb/engine"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
)

// checkOrigin keeps a web page of another site from using the browser of someone who can reach the server, be it by a
// request across origins, or under a name of its own that it points here.
func (a *API) checkOrigin(r *http.Request) error {
	host := (&url.URL{Host: r.Host}).Hostname()
	if !a.isOwnHost(r, host) {
		return &refusal{http.StatusForbidden, "foreign_host", "This server does not answer under that Host. Allow the name with --http-host"}
	}
	if origin := r.Header.Get("Origin"); origin != "" {
		if from, err := url.Parse(origin); err != nil || !strings.EqualFold(from.Host, r.Host) || from.Scheme != "https" && (from.Scheme != "http" || r.TLS != nil) {
			return &refusal{http.StatusForbidden, "foreign_origin", "This server takes no requests from pages of another origin"}
		}
	}
	return nil
}

func (a *API) isOwnHost(r *http.Request, host string) bool {
	address, err := netip.ParseAddr(host)
	if strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback() {
		return true
	}
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok && err == nil && local.AddrPort().Addr().Unmap() == address.Unmap() {
		return true
	}
	if a.options.TLS != nil && a.options.TLS.Certificates[0].Leaf.VerifyHostname(host) == nil {
		return true
	}
	return slices.ContainsFunc(a.options.Hosts, func(own string) bool { return strings.EqualFold(own, host) })
}

func (a *API) authenticate(r *http.Request, door string) (client engine.Client, err error) {
	client = engine.Client{Address: r.RemoteAddr, Door: door, RequestID: exchangeOf(r).id, Authenticated: time.Now()}
	if r.TLS != nil {
		client.Cipher = tls.CipherSuiteName(r.TLS.CipherSuite)
	}
	ctx, cancel := a.limited(r.Context())
	defer cancel()
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if user, password, ok := r.BasicAuth(); ok {
		client.Account, err = a.engine.Authenticate(ctx, client, user, password)
	} else if strings.EqualFold(scheme, "Bearer") {
		client, err = a.engine.AuthenticateToken(ctx, client, strings.TrimSpace(token))
	} else {
		err = sqlerr.New(sqlerr.AccessDenied, "Access denied: send an account by Basic authentication, or a Bearer token")
	}
	if err == nil {
		exchangeOf(r).user = client.Account.User
	}
	return client, err
}

// callerOf is the same for two clients exactly if they have one account and their tokens one bearer.
func callerOf(client engine.Client) string {
	return fmt.Sprintf("%q@%q %s", client.Account.User, client.Account.Host, client.Claims.Bearer())
}

// admit counts a request, unless its caller or the server has enough under way.
func (a *API) admit(caller string) (done func(), err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.busy[caller] >= a.options.PerCaller {
		return nil, &refusal{http.StatusTooManyRequests, "too_many_requests", fmt.Sprintf("One caller may have %d requests under way", a.options.PerCaller)}
	}
	if a.busy[""] >= a.options.Requests {
		return nil, &refusal{http.StatusServiceUnavailable, "busy", fmt.Sprintf("The server has %d requests under way", a.options.Requests)}
	}
	a.busy[caller]++
	a.busy[""]++
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.busy[""]--
		if a.busy[caller]--; a.busy[caller] == 0 {
			delete(a.busy, caller)
		}
	}, nil
}

// call is a request that has been let in.
type call struct {
	ctx     context.Context
	session *engine.Session
	caller  string
	body    []byte
	// database is the URL's.
	database string
}

// operation returns what to answer, as JSON.
type operation func(c *call) (any, error)

func (a *API) limited(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, a.options.Timeout, sqlerr.New(sqlerr.Timeout, "The request took longer than %v", a.options.Timeout))
}

// perform runs an operation in a session of its own, within the limits.
func (a *API) perform(ctx context.Context, client engine.Client, c call, op operation) (any, error) {
	var cancel context.CancelFunc
	c.ctx, cancel = a.limited(ctx)
	defer cancel()
	client.Disconnect = cancel
	c.session, c.caller = a.engine.NewSession(client), callerOf(client)
	defer c.session.Close()
	// Answers say that a TIMESTAMP is in UTC.
	for variable, text := range map[*setting.Variable]string{
		setting.Autocommit: "ON", setting.TimeZone: "+00:00", setting.MaxQueryMemory: strconv.FormatInt(a.options.QueryBytes, 10),
	} {
		value, err := variable.Parse(text)
		if err != nil {
			return nil, err
		}
		c.session.Settings().Set(variable, value)
	}
	return op(&c)
}

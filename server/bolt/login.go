package bolt

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"time"

	"matchdb/cypher"
	"matchdb/engine"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/storage/account"
)

// agent has to begin as it does: Neo4j's drivers refuse any other server.
const agent = "Neo4j/" + cypher.Neo4jVersion + "-MatchDB"

func (c *connection) hello(extra map[string]any) (map[string]any, error) {
	c.greeted, c.quiet = true, wantsQuiet(extra, false)
	metadata := map[string]any{"server": agent, "connection_id": fmt.Sprintf("bolt-%d", c.id), "hints": map[string]any{}}
	if patches, _ := extra["patch_bolt"].([]any); !c.utc && slices.ContainsFunc(patches, func(patch any) bool { return patch == "utc" }) {
		c.utc, metadata["patch_bolt"] = true, []any{"utc"}
	}
	if c.version.atLeast(5, 1) {
		return metadata, nil
	}
	return metadata, c.logOn(extra)
}

func wantsQuiet(extra map[string]any, otherwise bool) bool {
	severity, said := extra["notifications_minimum_severity"].(string)
	disabled, listed := extra["notifications_disabled_categories"].([]any)
	if !said && !listed {
		return otherwise
	}
	return severity == "OFF" || slices.ContainsFunc(disabled, func(category any) bool { return category == notificationCategory })
}

func (c *connection) logOn(token map[string]any) error {
	client := engine.Client{ID: c.id, Door: "bolt", Address: c.socket.RemoteAddr().String(), Disconnect: c.hangUp}
	if secured, ok := c.socket.(*tls.Conn); ok {
		client.Cipher = tls.CipherSuiteName(secured.ConnectionState().CipherSuite)
	} else if c.options.RequireTLS {
		return sqlerr.New(sqlerr.InsecureTransport, "This server requires TLS: connect with bolt+s:// or neo4j+s://")
	}
	user, _ := token["principal"].(string)
	password, _ := token["credentials"].(string)
	var err error
	switch scheme, _ := token["scheme"].(string); scheme {
	case "basic":
		client.Account, err = c.engine.Authenticate(c.alive, client, user, password)
	case "bearer":
		client, err = c.engine.AuthenticateToken(c.alive, client, password)
	case "none":
		client.Account, err = c.engine.Authenticate(c.alive, client, account.Root.User, "")
	default:
		err = sqlerr.New(sqlerr.AccessDenied, "The authentication scheme %q is not supported", scheme)
	}
	if err != nil {
		return err
	}
	session, err := c.engine.Connect(c.alive, client)
	if err != nil {
		return err
	}
	if _, err := session.Execute(c.alive, "SET autocommit = 1", nil); err != nil {
		session.Close()
		return err
	}
	c.session, c.patience = session, session.WriteTimeout()
	c.maxMessage.Store(expr.MaxString)
	return c.socket.SetReadDeadline(time.Time{})
}

func (c *connection) logOff() {
	if c.session != nil {
		c.abandon()
		c.session.Close()
	}
	c.session, c.database, c.home = nil, "", ""
	c.maxMessage.Store(maxGreeting)
}

// defaultName is what Neo4j's tools call the database when their user has named none. To systemName they send SHOW DATABASES.
const defaultName, systemName = "neo4j", "system"

// selectDatabase selects the one that a message names, or else the server's default, or else the user's only one.
func (c *connection) selectDatabase(extra map[string]any) (err error) {
	if user, _ := extra["imp_user"].(string); user != "" {
		return sqlerr.Unsupported("impersonation")
	}
	name, _ := extra["db"].(string)
	if name == "" || (name == defaultName || name == systemName) && c.database != name {
		if name, err = c.defaultDatabase(name); err != nil {
			return err
		}
	}
	switch name {
	case c.database:
	case "":
		c.session.UseNone()
	default:
		if err := c.session.Use(c.working, name); err != nil {
			c.home = ""
			return err
		}
	}
	c.database = name
	return nil
}

func (c *connection) defaultDatabase(asked string) (string, error) {
	if home := cmp.Or(c.options.Database, c.home); home != "" && asked == "" {
		return home, nil
	}
	names, err := c.session.Databases(c.working)
	if asked != "" && slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, asked) }) {
		return asked, err
	} else if asked == systemName {
		return "", err
	}
	if len(names) == 1 {
		c.home = names[0]
	}
	return cmp.Or(c.options.Database, c.home), err
}

// route names this server for every role, by the address under which the client knows it. Any node can do any work.
func (c *connection) route(context, extra map[string]any) (map[string]any, error) {
	const secondsToLive = 300
	asked, _ := extra["db"].(string)
	if asked == systemName { // Every Neo4j has it, so drivers verify a password by asking for the route to it.
		delete(extra, "db")
	}
	if err := c.selectDatabase(extra); err != nil {
		return nil, err
	}
	address, _ := context["address"].(string)
	var servers []any
	for _, role := range []string{"ROUTE", "READ", "WRITE"} {
		servers = append(servers, map[string]any{"role": role, "addresses": []any{cmp.Or(address, c.socket.LocalAddr().String())}})
	}
	return map[string]any{"rt": map[string]any{"ttl": int64(secondsToLive), "db": cmp.Or(asked, c.database, defaultName), "servers": servers}}, nil
}

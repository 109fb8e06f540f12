package engine

import (
	"context"
	"errors"
	"net/netip"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/sqlerr"
	"matchdb/token"
)

// TokenVariable takes a token from a client of the MySQL protocol. It always reads as empty.
const TokenVariable = "matchdb_token"

// UseTokens has the engine accept tokens. No statement may be running.
func (e *Engine) UseTokens(verifier *token.Verifier) { e.tokens = verifier }

func deniedToken(cause error) error {
	return errors.Join(sqlerr.New(sqlerr.AccessDenied, "Access denied: %v", cause), cause)
}

func (e *Engine) verify(text string) (*token.Claims, error) {
	if e.tokens == nil {
		return nil, deniedToken(errors.New("this server takes no tokens; start it with --jwt-secret-file or --jwt-keys-file"))
	}
	claims, err := e.tokens.Verify(text)
	if err != nil {
		return nil, deniedToken(err)
	}
	return claims, nil
}

// AuthenticateToken returns the client with the account that a token names, and with its claims.
func (e *Engine) AuthenticateToken(ctx context.Context, client Client, text string) (_ Client, err error) {
	if client.Claims, err = e.verify(text); err != nil {
		return client, err
	}
	from, _ := netip.ParseAddrPort(client.Address) // Without an address, only the host % fits.
	a, err := e.AccountFor(ctx, client.Claims.Subject, from.Addr())
	if err == nil {
		client.Account, err = Admit(a, true, client, client.Claims.Subject, false)
	}
	return client, err
}

// setToken leaves the session without claims unless the token is good, so that a pooled connection never keeps those
// of its last user.
func (s *Session) setToken(value any) error {
	if s.client.Claims != nil {
		return sqlerr.New(sqlerr.AccessDenied, "A session that logged on with a token cannot set another")
	}
	s.claims, s.restrictions = nil, nil
	s.plans.Clear()
	text, isText := value.(string)
	if data, isBytes := value.([]byte); isBytes {
		text, isText = string(data), true
	}
	if value == nil || isText && text == "" {
		return nil
	}
	claims, err := s.engine.verify(text)
	if err != nil {
		return err
	}
	if claims.Subject != s.client.Account.User {
		return deniedToken(errors.New("the token's sub is not the session's user"))
	}
	s.claims = claims
	return nil
}

func (s *Session) checkToken() error {
	if err := s.claims.Check(); err != nil {
		return deniedToken(err)
	}
	return nil
}

// admitToken lets a session whose token has expired only set another, or end its transaction.
func (s *Session) admitToken(statement sqlparser.Statement) error {
	switch statement.(type) {
	case *sqlparser.Set, *sqlparser.Rollback, *sqlparser.Commit:
		return nil
	}
	return s.checkToken()
}

func claimsOf(ctx *sql.Context) (map[string]any, error) {
	if s := sessionOf(ctx); s.claims != nil {
		return s.claims.Values, s.checkToken()
	}
	return nil, nil
}

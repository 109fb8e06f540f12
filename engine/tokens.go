package engine

import (
	"context"
	"errors"
	"net/netip"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/policy"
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
	s.adopt(nil)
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
	s.adopt(claims)
	return nil
}

// adopt gives the session other claims, and forgets what was made from the earlier ones.
func (s *Session) adopt(claims *token.Claims) {
	s.claims, s.restrictions, s.readIncidentalClaim = claims, nil, false
	s.plans.Clear()
	s.process.setBearer(claims.Bearer())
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

// newClaim binds CLAIM().
func newClaim(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	s := sessionOf(ctx)
	if err := s.checkToken(); err != nil {
		return nil, err
	}
	return policy.NewClaim(func(name string) any {
		if s.claims == nil {
			return nil
		}
		s.readIncidentalClaim = s.readIncidentalClaim || token.IsIncidental(name)
		return s.claims.Values[name]
	}, args)
}

// ReadIncidentalClaim reports whether the session's answers may differ for the next token of the same bearer.
func (s *Session) ReadIncidentalClaim() bool { return s.readIncidentalClaim }

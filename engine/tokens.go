package engine

import (
	"context"
	"errors"
	"net/netip"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlaccess"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/planner/policy"
	"matchdb/storage/account"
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
	schema, err := e.schemas.Latest(ctx, e.store)
	if err != nil {
		return client, err
	}
	a := account.ForClient(schema.Accounts(), client.Claims.Subject, from.Addr())
	if client.Account, err = Admit(a, true, client, client.Claims.Subject, false); err != nil {
		return client, err
	}
	return client, sqlaccess.AdmitToken(schema, client.Account)
}

// setToken leaves the session without claims unless the token is good, so that a pooled connection never keeps those
// of its last user.
func (s *Session) setToken(ctx *sql.Context, value any) error {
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
	schema, err := s.currentAccounts(ctx)
	if err == nil {
		err = sqlaccess.AdmitToken(schema, s.client.Account)
	}
	if err == nil {
		s.adopt(claims)
	}
	return err
}

// adopt gives the session other claims, and forgets what was made from the earlier ones.
func (s *Session) adopt(claims *token.Claims) {
	s.claims, s.restrictions, s.sightMayChange = claims, nil, false
	s.guard.SetHoldsToken(claims != nil)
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
	if err := s.guard.AdmitClaims(); err != nil {
		return nil, err
	}
	s.claimsBound++
	return policy.NewClaim(func(name string) any {
		if s.claims == nil {
			return nil
		}
		s.sightMayChange = s.sightMayChange || token.IsIncidental(name)
		return s.claims.Values[name]
	}, args)
}

func (s *Session) fitClaims(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if s.claims == nil || s.claimsBound == s.claimsBoundBefore {
		return node, transform.SameTree, nil
	}
	return policy.FitClaims(ctx, node)
}

const claimRuleID = zoneRuleID + 1

// claimRule reaches the plans that the analyser binds itself, which are triggers'.
func claimRule(ctx *sql.Context, _ *analyzer.Analyzer, node sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return sessionOf(ctx).fitClaims(ctx, node)
}

// SightMayChange reports whether what the session has seen may be hidden from the same bearer later, with no change of
// the schema: because a policy has a subquery, or reads a claim that the next token will not share.
func (s *Session) SightMayChange() bool { return s.sightMayChange }

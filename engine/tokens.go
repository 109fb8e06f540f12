package engine

import (
	"context"
	"errors"
	"net/netip"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

// UseTokens has the engine accept tokens. No statement may be running.
func (e *Engine) UseTokens(verifier *token.Verifier) { e.tokens = verifier }

func (e *Engine) verify(text string) (*token.Claims, error) {
	if e.tokens == nil {
		return nil, scope.DeniedToken(errors.New("this server takes no tokens; start it with --jwt-secret-file or --jwt-keys-file"))
	}
	claims, err := e.tokens.Verify(text)
	if err != nil {
		return nil, scope.DeniedToken(err)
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
	return client, access.AdmitToken(schema, client.Account)
}

// setToken takes a token from a session that has dropped its claims. An empty one leaves it so.
func (s *Session) setToken(ctx context.Context, text string) error {
	if s.client.Claims != nil {
		return sqlerr.New(sqlerr.AccessDenied, "A session that logged on with a token cannot set another")
	}
	if text == "" {
		return nil
	}
	claims, err := s.engine.verify(text)
	if err != nil {
		return err
	}
	if claims.Subject != s.client.Account.User {
		return scope.DeniedToken(errors.New("the token's sub is not the session's user"))
	}
	schema, err := s.currentAccounts(ctx)
	if err == nil {
		err = access.AdmitToken(schema, s.client.Account)
	}
	if err == nil {
		s.adopt(claims)
	}
	return err
}

// adopt gives the session other claims, and forgets what was made from the earlier ones.
func (s *Session) adopt(claims *token.Claims) {
	s.state.Adopt(claims)
	s.plans.Clear()
	s.process.setBearer(claims.Bearer())
}

// admitToken lets a session whose token has expired only set another, or end its transaction.
func (s *Session) admitToken(command ast.Command) error {
	switch command.(type) {
	case *ast.Set, *ast.EndTransaction:
		return nil
	}
	return s.state.CheckToken()
}

// SightMayChange reports whether what the session has seen may be hidden from the same bearer later, with no change of
// the schema.
func (s *Session) SightMayChange() bool { return s.state.SightMayChange() }

package engine

import (
	"cmp"
	"context"
	"strings"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/plancache"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/sql/expr"
)

// Statement is a client's statement, ready to run once.
type Statement struct {
	tree *ast.Statement
	// typed is set if the tree is one from the plan cache, with placeholders for these values.
	typed  string
	params []*expr.Constant
	plans  *plancache.Entry
}

// Parse parses the first statement of text, and returns the rest, which is an error unless several are allowed.
func (s *Session) Parse(ctx context.Context, text string, several bool) (statement Statement, rest string, err error) {
	defer metrics.Parse.Since(time.Now())
	err = guard(func() (err error) {
		if text, err = s.decode(text); err != nil {
			return err
		}
		if statement = s.recall(text); statement.tree == nil {
			statement.tree, rest, err = s.parseFirst(text, several)
		}
		return err
	})
	if err != nil {
		return Statement{}, "", s.failToParse(ctx, err)
	}
	rest, _ = s.state.Settings.StatementCharset().Encode(rest)
	return statement, rest, nil
}

func (s *Session) failToParse(ctx context.Context, err error) error {
	s.tree.Release()
	s.state.ClearDiagnostics()
	s.state.RowCount = -1
	return s.state.Fail(diagnostic.CauseOf(ctx, err))
}

// lightText is the longest statement whose tree is not worth counting.
const lightText = 4 << 10

func (s *Session) parseFirst(text string, several bool) (*ast.Statement, string, error) {
	if strings.TrimSpace(text) == "" {
		return nil, "", sqlerr.New(sqlerr.EmptyQuery, "Query was empty")
	}
	if len(text) > lightText {
		weight, err := grammar.Weigh(text, s.state.Settings.Modes().Grammar)
		if err = cmp.Or(err, s.tree.Resize(weight)); err != nil {
			return nil, "", err
		}
	}
	statement, rest, err := s.parse(text)
	if err == nil && rest != "" && !several {
		err = sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s': this connection takes one statement at a time", rest)
	}
	return statement, rest, err
}

func (s *Session) parse(text string) (*ast.Statement, string, error) {
	statement, rest, err := s.state.Settings.Parse(text)
	if err != nil {
		return nil, "", err
	}
	if written, isCypher := statement.Command.(*ast.Cypher); isCypher {
		return withCypher(statement, written)
	}
	return statement, rest, nil
}

// HasBackslashEscapes reports whether a backslash in a string is an escape in the session's SQL mode.
func (s *Session) HasBackslashEscapes() bool {
	return s.state.Settings.Modes().Grammar&grammar.NoBackslashEscapes == 0
}

// decode turns the client's text into UTF-8.
func (s *Session) decode(text string) (string, error) {
	charset := s.state.Settings.StatementCharset()
	decoded, isValid := charset.DecodeStatement(text)
	if !isValid {
		return "", sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string in the statement", charset.Name())
	}
	return decoded, nil
}

// recall returns the zero Statement unless the plan cache knows the text, apart from its literals.
func (s *Session) recall(text string) Statement {
	template, values, ok := plancache.Template(text)
	if !ok {
		return Statement{}
	}
	entry := s.entryFor(plancache.Key{Text: template}, func() *ast.Statement {
		tree, rest, err := s.parse(template)
		if err != nil || rest != "" || tree.Params != len(values) {
			return nil
		}
		return tree
	})
	if entry == nil || entry.Tree.Params != len(values) {
		return Statement{}
	}
	params := make([]*expr.Constant, len(values))
	for at, value := range values {
		params[at] = s.constantOf(value)
	}
	return Statement{tree: entry.Tree, typed: text, params: params, plans: entry}
}

// Package ast is the syntax tree of MatchDB's SQL. Nothing changes a tree once it is parsed, so it may be shared.
// Names keep the case that they were typed in, unless a field says otherwise. A part that was left out is zero.
package ast

import "regexp"

// Node is a *Statement, a Command, a TableClause, an Expr, a TableExpr or a Body.
type Node interface{ node() }

// Statement is a statement as a client sent it, or one in the body of a stored program.
type Statement struct {
	// Text is the statement as typed, without its delimiter and the blanks around it.
	// In a program it also lacks the marks of executable comments.
	Text string
	// Command is nil for a text of only blanks and comments.
	Command Command
	// Params counts the ? placeholders.
	Params int
	// Explain may be set for a *Query, an *Insert, an *Update, a *Delete and a *Cypher.
	Explain ExplainKind
	// ExplainFormat is the name after FORMAT =, in lower case.
	ExplainFormat string
	// Ignored names the clauses of TiDB's and MariaDB's that have no effect here. Each is worth a warning.
	Ignored []string
}

func (*Statement) node() {}

// Command is what a statement does: a *Query, or a pointer to any type that embeds isCommand.
type Command interface {
	Node
	command()
}

type isCommand struct{}

func (*isCommand) node()    {}
func (*isCommand) command() {}
func (*Query) command()     {}

// ExplainKind says whether a statement's plan is wanted in place of its result.
type ExplainKind uint8

// The kinds of EXPLAIN.
const (
	NoExplain ExplainKind = iota
	Explain
	ExplainAnalyze
)

// Cypher is a statement for Cypher's parser, which alone can tell where it ends and how many placeholders it has.
type Cypher struct {
	isCommand
	// Text runs from the word CYPHER to the end of all that the client sent, as does the Statement's.
	Text string
}

// Source returns what follows the word CYPHER.
func (c *Cypher) Source() string { return c.Text[len("CYPHER"):] }

// NoEffect is a statement of which all is Ignored.
type NoEffect struct{ isCommand }

// secret finds what may stand beside a password or a token, and a token itself, which begins with {" in base 64.
var secret = regexp.MustCompile(`(?i:matchdb_token|identified|set\s+password)|eyJ[\w-]{8,}\.`)

// Shown returns the text as others may see it: only the first words, if it may set a password or a token.
func (s *Statement) Shown() string {
	var verb string
	switch command := s.Command.(type) {
	case *AccountStatement:
		return string(command.Verb) + " ..."
	case *Set:
		verb = "SET"
	case *Prepare:
		verb = "PREPARE"
	case *Routine, *Trigger:
		verb = "CREATE"
	}
	if verb != "" && secret.MatchString(s.Text) {
		return verb + " ..."
	}
	return s.Text
}

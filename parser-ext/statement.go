// Package parserext parses MatchDB's additions to SQL into a tree of its own, and hands the rest of
// each statement to the stock parser.
package parserext

import (
	"github.com/dolthub/vitess/go/vt/sqlparser"

	cypher "matchdb/cypher/syntax"
	"matchdb/parser-ext/ast"
)

// Statement is one parsed statement.
type Statement struct {
	// Text is the statement as the user typed it, without its delimiter.
	Text string
	// SQL is the stock parser's tree of all but the additions. It is nil for an empty statement, for
	// Admin, Account and Cypher. An ALTER TABLE that has only edge clauses is an *AlterTable with no Statements.
	SQL sqlparser.Statement
	// Query is set in place of SQL for a query that our own engine runs.
	Query *ast.Statement
	// Params is the number of ? placeholders. They are named v1, v2, ... in the order of the text.
	Params int
	// Explain tells whether EXPLAIN stood before the statement in SQL.
	Explain Explain
	// Matches are the statement's MATCH expressions. In SQL, a placeholder table stands for each.
	Matches []*Match
	// Graph holds the graph clauses of a statement that defines a table or a database, if it has any.
	Graph *GraphClauses
	TiDB  TiDBClauses
	// Admin is set for an ADMIN statement.
	Admin *Admin
	// Account is set for a statement on users, roles or privileges.
	Account *AccountStatement
	// ShowPolicies is set for SHOW POLICIES.
	ShowPolicies *TableName
	// Cypher is set for a CYPHER statement.
	Cypher *cypher.Statement
}

// IsEmpty reports whether the text held only blanks and comments.
func (s *Statement) IsEmpty() bool {
	return s.SQL == nil && s.Query == nil && s.Admin == nil && s.Account == nil && s.Cypher == nil && s.ShowPolicies == nil
}

// Shown returns the text as others may see it, which is without any password.
func (s *Statement) Shown() string {
	if s.Account != nil {
		return string(s.Account.Verb) + " ..."
	}
	return s.Text
}

// Explain is the kind of EXPLAIN.
type Explain int

// The kinds of EXPLAIN.
const (
	NoExplain Explain = iota
	ExplainPlan
	ExplainAnalyze
)

// TableName is a table or label as written. Database is empty if it was not qualified.
type TableName struct{ Database, Name string }

func (n TableName) String() string {
	if n.Database == "" {
		return n.Name
	}
	return n.Database + "." + n.Name
}

// Admin is an ADMIN statement. One field is set.
type Admin struct {
	// CheckTables are those of ADMIN CHECK TABLE.
	CheckTables []TableName
	// ShowJobs is how many schema changes ADMIN SHOW DDL JOBS lists.
	ShowJobs int64
	// CancelJobs are the ids of ADMIN CANCEL DDL JOBS.
	CancelJobs []int64
	// Backup is set by ADMIN BACKUP.
	Backup bool
}

// GraphClauses are the edge keys and labels that a statement declares or drops.
type GraphClauses struct {
	// Keys are in the order written, and not checked against each other.
	Keys []EdgeKey
	// Drops are the roles of DROP SOURCE KEY and DROP DESTINATION KEY.
	Drops []Role
	// SetLabels tells that LABELS (...) was given, perhaps empty.
	SetLabels bool
	Labels    []string
	// Policies are added, and DropPolicy is dropped, or replaced by the one that is added.
	// PolicyOptional is IF EXISTS, IF NOT EXISTS or OR REPLACE.
	Policies       []Policy
	DropPolicy     string
	PolicyOptional bool
	// RequirePolicy is the option of a CREATE DATABASE or an ALTER DATABASE, or nil.
	RequirePolicy *bool
}

// Role tells the two keys of an edge apart.
type Role string

// The roles, as SQL spells them.
const (
	Source      Role = "SOURCE"
	Destination Role = "DESTINATION"
)

// EdgeKey is a SOURCE KEY or DESTINATION KEY clause.
type EdgeKey struct {
	Role    Role
	Columns []string
	// Restates is set for a column option in MODIFY or CHANGE, which may replace the key on that column.
	Restates      bool
	Parent        TableName
	ParentColumns []string
	Include       []string
	// OnDelete and OnUpdate are RESTRICT, NO ACTION, CASCADE, SET NULL, or empty.
	OnDelete, OnUpdate string
}

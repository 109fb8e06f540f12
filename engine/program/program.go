// Package program runs stored procedures, functions and triggers. It holds their variables, flow and handlers, and
// hands their other statements to the session.
package program

import (
	"cmp"
	"fmt"
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Program is ready to run. It never changes, and is safe for concurrent use.
type Program struct {
	Stored  *catalog.Program
	Name    catalog.TableName
	Definer account.Name
	// One of Routine and Trigger is set.
	Routine *ast.Routine
	Trigger *ast.Trigger
	// Modes and Collation are those that it was created under, and runs under.
	Modes                        *setting.Modes
	Collation, DatabaseCollation collation.ID
	Parameters                   []*Variable
	Returns                      types.Type

	// table is a trigger's.
	table *catalog.Table
	body  step
	// variables and cursors count those that a run has room for.
	variables, cursors int
	// mistake is why it cannot run, if it cannot.
	mistake error
}

// load fails only if the text cannot be read. A program that has become wrong can still be shown and dropped.
func load(c *expr.Context, database *catalog.Database, stored *catalog.Program) (*Program, error) {
	p := &Program{
		Stored: stored, Name: catalog.TableName{Database: database.Name, Name: stored.Name}, Modes: setting.ModesOf(stored.SQLMode),
		Collation: cmp.Or(stored.Collation, collation.Exact), DatabaseCollation: cmp.Or(stored.DatabaseCollation, collation.Exact),
	}
	statement, _, unreadable := grammar.Parse(stored.Create, p.Modes.Grammar|grammar.Stored)
	// An earlier release may have taken what this one refuses. Such a program fails when it runs, and is in no other's way.
	if unreadable != nil {
		var err error
		if statement, err = grammar.ParseHead(stored.Create, p.Modes.Grammar); err != nil {
			return nil, fmt.Errorf("%s %s: %w", stored.Kind.Keyword(), p.Name, err)
		}
	}
	if p.Routine, _ = statement.Command.(*ast.Routine); p.Routine != nil {
		p.Definer = p.Routine.Definer
	} else {
		p.Trigger = statement.Command.(*ast.Trigger)
		p.Definer, p.table = p.Trigger.Definer, database.Table(p.Trigger.Table.Name)
	}
	p.Definer = cmp.Or(p.Definer, account.Root)
	p.mistake = cmp.Or(unreadable, compile(c, p))
	return p, nil
}

// RunsAsInvoker reports whether its caller's rights count in it, and not its definer's.
func (p *Program) RunsAsInvoker() bool { return p.Routine != nil && p.Routine.Security == "invoker" }

// Text returns the statement that creates it, as SHOW CREATE prints that.
func (p *Program) Text() string {
	if p.Trigger != nil {
		return "CREATE " + access.DefinerClause(p.Definer) + " " + p.Trigger.Definition
	}
	return p.routineText(p.Routine.Characteristics)
}

func (p *Program) routineText(has ast.Characteristics) string {
	var text strings.Builder
	fmt.Fprintf(&text, "CREATE %s %s %s(%s)",
		access.DefinerClause(p.Definer), p.Routine.Kind, sqltext.Identifier(p.Name.Name), p.Routine.ParametersText)
	if p.Routine.Returns != nil {
		text.WriteString(" RETURNS " + p.Returns.Definition())
		if id := p.Returns.Collation; p.Returns.HasCollation() && id != collation.Binary {
			if text.WriteString(" CHARSET " + id.Charset().Name()); !id.IsDefault() {
				text.WriteString(" COLLATE " + id.Name())
			}
		}
	}
	line := func(isSet bool, characteristic string) {
		if isSet {
			text.WriteString("\n    " + characteristic)
		}
	}
	comment := *cmp.Or(has.Comment, new(""))
	line(has.DataAccess != "" && has.DataAccess != "CONTAINS SQL", has.DataAccess)
	line(has.Deterministic, "DETERMINISTIC")
	line(has.Security == "invoker", "SQL SECURITY INVOKER")
	if p.Modes.Has("NO_BACKSLASH_ESCAPES") {
		line(comment != "", "COMMENT '"+strings.ReplaceAll(comment, "'", "''")+"'")
	} else {
		line(comment != "", "COMMENT "+sqltext.String(comment))
	}
	return text.String() + "\n" + p.Routine.Body.Text
}

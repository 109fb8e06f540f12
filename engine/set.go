package engine

import (
	"context"
	"slices"
	"strings"

	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
)

// change is a new value for a system variable.
type change struct {
	variable *setting.Variable
	scope    ast.Scope
	value    setting.Value
}

// set runs SET. As in MySQL, it computes and checks all values before it changes a variable.
func (s *Session) set(r *request, set *ast.Set) error {
	targets, written := make([]ast.Expr, len(set.Settings)), make([]ast.Expr, len(set.Settings))
	for at, one := range set.Settings {
		targets[at], written[at] = r.partsOf(one)
	}
	switch {
	case !slices.ContainsFunc(set.Settings, setsToken):
	case s.running != nil: // The rest of its statement, and all that follow, would be another tenant's.
		return sqlerr.New(sqlerr.NotInFunction, "SET %s is not allowed in stored function or trigger", setting.Token.Name)
	case s.client.Claims == nil:
		s.adopt(nil) // Even if the statement fails, a pooled connection must not keep the claims of its last user.
	}
	var changes []change
	err := s.evaluate(r, written, func(st *scope.Statement, values []*expr.Constant) error {
		changes = nil
		for at, one := range set.Settings {
			if targets[at] != nil {
				continue
			}
			asked, err := changesOf(st, one, values[at])
			if changes = append(changes, asked...); err != nil {
				return err
			}
		}
		for at, target := range targets {
			if target != nil {
				st.Assign(target, values[at])
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.changeSettings(r.ctx, changes)
}

func setsToken(one ast.Setting) bool {
	return one.Kind != ast.SetUserVariable && strings.EqualFold(one.Name, setting.Token.Name)
}

// partsOf returns the user's or the program's variable that a setting assigns, if any, and what to evaluate for it.
func (r *request) partsOf(one ast.Setting) (target, value ast.Expr) {
	name := &ast.Column{Table: one.Qualifier, Name: one.Name}
	word, isWord := one.Value.(*ast.Column)
	switch {
	case one.Kind == ast.SetUserVariable:
		return &ast.UserVariable{Name: one.Name}, one.Value
	case one.Kind == ast.SetBareName && r.isLocal(name):
		return name, one.Value
	case one.Value == nil || isDefault(one.Value):
		return nil, &ast.Literal{Kind: ast.Null}
	case isWord && word.Table == "" && !r.isLocal(word):
		return nil, &ast.Literal{Kind: ast.String, Text: word.Name}
	}
	return nil, one.Value
}

func (r *request) isLocal(name *ast.Column) bool { return r.locals != nil && r.locals.Has(name) }

func isDefault(value ast.Expr) bool {
	keyword, is := value.(*ast.Default)
	return is && keyword.Column == nil
}

func changesOf(st *scope.Statement, one ast.Setting, given *expr.Constant) ([]change, error) {
	if one.Kind == ast.SetNames || one.Kind == ast.SetCharacterSet {
		return charsetChanges(st, one)
	}
	variable, err := setting.Find(strings.TrimPrefix(one.Qualifier+"."+one.Name, "."))
	if err != nil {
		return nil, err
	}
	asked, isCut := change{variable: variable, scope: one.Scope}, false
	if err := variable.MaySet(one.Scope == ast.GlobalScope); err != nil {
		return nil, err
	}
	switch {
	case !isDefault(one.Value):
		asked.value, isCut, err = variable.Convert(given)
	case one.Scope == ast.GlobalScope:
		asked.value = st.Globals.Initial(variable)
	default:
		asked.value = st.Settings.Initial(variable)
	}
	if isCut {
		st.Context.Warnf(sqlerr.WrongTemporalValue, "Truncated incorrect %s value: '%s'", variable.Name, types.AppendText(nil, given.T, given.Value))
	}
	return []change{asked}, err
}

func charsetChanges(st *scope.Statement, one ast.Setting) (_ []change, err error) {
	client := st.Settings.Initial(setting.ClientCharset)
	if one.Charset != "default" {
		if client, err = setting.ClientCharset.Parse(one.Charset); err != nil {
			return nil, err
		}
	}
	connection := setting.CollationValue(collation.ID(client.Number))
	if one.Kind == ast.SetCharacterSet {
		connection, err = st.SystemVariable(setting.DatabaseCollation)
	} else if one.Collation != "" {
		connection, err = setting.ConnectionCollation.Parse(one.Collation)
		if err == nil && collation.ID(connection.Number).Charset() != collation.ID(client.Number).Charset() {
			err = sqlerr.New(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", connection.Text, client.Text)
		}
	}
	return []change{
		{setting.ClientCharset, ast.SessionScope, client}, {setting.ResultsCharset, ast.SessionScope, client},
		{setting.ConnectionCollation, ast.SessionScope, connection},
	}, err
}

func (s *Session) changeSettings(ctx context.Context, changes []change) error {
	if slices.ContainsFunc(changes, func(asked change) bool { return asked.scope == ast.GlobalScope }) {
		rights, err := s.state.Guard.Rights(ctx)
		if err != nil {
			return err
		}
		if err := rights.RequireAny(account.Super | account.SystemVariablesAdmin); err != nil {
			return err
		}
	}
	for _, asked := range changes {
		if err := s.changeSetting(ctx, asked); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) changeSetting(ctx context.Context, asked change) error {
	variable, settings := asked.variable, s.state.Settings
	if variable.IsIdle {
		s.warnIgnored(variable.Name)
	}
	switch {
	case asked.scope == ast.GlobalScope:
		return s.state.Globals.Set(variable, asked.value)
	case asked.scope == ast.DefaultScope && (variable == setting.TransactionIsolation || variable == setting.TransactionReadOnly):
		return s.setNextTransaction(asked)
	case variable == setting.Token:
		return s.setToken(ctx, asked.value.Text)
	case variable == setting.LastInsertID || variable == setting.Identity:
		s.state.LastInsertID = uint64(asked.value.Number)
	case variable == setting.Autocommit: // Connection pools set it all the time, and no plan depends on it.
		return s.setAutocommit(ctx, asked.value)
	case settings.Get(variable) != asked.value:
		settings.Set(variable, asked.value)
		s.plans.Clear()
	}
	return nil
}

func (s *Session) setAutocommit(ctx context.Context, value setting.Value) error {
	if s.running != nil {
		return sqlerr.New(sqlerr.AutocommitInTrigger, "Not allowed to set autocommit from a stored function or trigger")
	}
	wasOn := s.autocommit()
	if s.state.Settings.Set(setting.Autocommit, value); !wasOn && s.autocommit() {
		return s.commit(ctx)
	}
	return nil
}

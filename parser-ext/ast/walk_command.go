package ast

func (c children) command(command Command) {
	switch n := command.(type) {
	case *Insert:
		c.insert(n)
	case *Update:
		c.with(n.With)
		c(n.From)
		c.assignments(n.Set)
		c.exprs(n.Where)
		c.orders(n.OrderBy)
		c.limit(n.Limit)
	case *Delete:
		c.with(n.With)
		c(n.From)
		c.exprs(n.Where)
		c.orders(n.OrderBy)
		c.limit(n.Limit)
		c.items(n.Returning)
	case *LoadData:
		c(n.Table)
		c.exprs(n.Fields...)
		c.assignments(n.Set)
	case *Do:
		c.exprs(n.Exprs...)
	default:
		c.schemaCommand(command)
		c.programCommand(command)
		c.sessionCommand(command)
	}
}

func (c children) insert(n *Insert) {
	c(n.Table)
	for _, column := range n.Columns {
		c(column)
	}
	for _, row := range n.Rows {
		c.exprs(row...)
	}
	if n.Query != nil {
		c(n.Query)
	}
	c.assignments(n.OnDuplicate)
	c.items(n.Returning)
}

func (c children) assignments(list []Assignment) {
	for _, assignment := range list {
		c.exprs(assignment.Column, assignment.Value)
	}
}

func (c children) tables(names ...TableName) {
	for _, name := range names {
		c(&Table{Database: name.Database, Name: name.Name})
	}
}

func (c children) schemaCommand(command Command) {
	switch n := command.(type) {
	case *CreateTable:
		c.tables(n.Name)
		for _, element := range n.Elements {
			c(element)
		}
		if n.Like != nil {
			c.tables(*n.Like)
		}
		if n.Query != nil {
			c(n.Query)
		}
	case *AlterTable:
		c.tables(n.Table)
		for _, clause := range n.Clauses {
			c(clause)
		}
	case *DropTable:
		c.tables(n.Tables...)
	case *RenameTables:
		for _, rename := range n.Renames {
			c.tables(rename.From, rename.To)
		}
	case *Truncate:
		c.tables(n.Table)
	case *View:
		c.tables(n.Name)
		c(n.Query)
	case *DropView:
		c.tables(n.Views...)
	}
}

func (c children) tableClause(clause TableClause) {
	switch n := clause.(type) {
	case *ColumnDefinition:
		if n.Generated != nil {
			c(n.Generated.Expr)
		}
		if n.Default != nil {
			c(n.Default.Expr)
		}
		if n.OnUpdate != nil {
			c(n.OnUpdate)
		}
	case *Index:
		for _, part := range n.Parts {
			if part.Expr != nil {
				c(part.Expr.Expr)
			}
		}
	case *ForeignKey:
		c.tables(n.Parent)
	case *Check:
		c(n.Condition.Expr)
	case *Policy:
		c(n.Using.Expr)
	case *ChangeColumn:
		c(n.Column)
	case *SetDefault:
		if n.Default != nil {
			c(n.Default.Expr)
		}
	case *RenameTo:
		c.tables(n.Name)
	case *OrderRows:
		c.orders(n.Keys)
	}
}

func (c children) programCommand(command Command) {
	switch n := command.(type) {
	case *Routine:
		c(n.Body)
	case *Trigger:
		c.tables(n.Table)
		c(n.Body)
	case *CallProcedure:
		c.exprs(n.Args...)
	case *Block:
		c.statements(n.Statements)
	case *DeclareVariables:
		c.exprs(n.Default)
	case *DeclareCursor:
		c(n.Query)
	case *DeclareHandler:
		c(n.Body)
	case *If:
		c.branches(n.Branches)
		c.statements(n.Else)
	case *CaseStatement:
		c.exprs(n.Operand)
		c.branches(n.Branches)
		c.statements(n.Else)
	case *Loop:
		c.exprs(n.While)
		c.statements(n.Statements)
		c.exprs(n.Until)
	case *Return:
		c(n.Value)
	case *Signal:
		c.diagnostics(n.Items)
	case *GetDiagnostics:
		c.exprs(n.Condition)
		c.diagnostics(n.Items)
	}
}

func (c children) statements(list []*Statement) {
	for _, statement := range list {
		c(statement)
	}
}

func (c children) branches(list []Branch) {
	for _, branch := range list {
		c(branch.When)
		c.statements(branch.Then)
	}
}

func (c children) diagnostics(items []DiagnosticsItem) {
	for _, item := range items {
		c(item.Expr)
	}
}

func (c children) sessionCommand(command Command) {
	switch n := command.(type) {
	case *Set:
		for _, setting := range n.Settings {
			c.exprs(setting.Value)
		}
	case *LockTables:
		for _, lock := range n.Locks {
			c(lock.Table)
		}
	case *Prepare:
		c(n.Source)
	case *Execute:
		c.exprs(n.Using...)
	case *Kill:
		c(n.ID)
	case *Flush:
		c.tables(n.Tables...)
	case *Maintenance:
		c.tables(n.Tables...)
	case *Admin:
		c.tables(n.CheckTables...)
	case *Show:
		switch n.Kind {
		case ShowColumns, ShowIndex, ShowPolicies, ShowCreateTable, ShowCreateView:
			if n.Name != "" {
				c.tables(TableName{n.Database, n.Name})
			}
		}
		c.exprs(n.Where)
		c.limit(n.Limit)
	}
}

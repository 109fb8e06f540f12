package engine

import (
	"context"

	"matchdb/ddl"
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// changeSchema commits the open transaction, has edit change a draft, and brings the rows into line with that.
func (s *Session) changeSchema(r *request, edit func(st *scope.Statement) error) error {
	return s.changeSchemaAndFill(r, edit, nil)
}

func changeOptions(st *scope.Statement, r *request) ddl.Options {
	modes := st.Settings.Modes()
	return ddl.Options{
		KeepsUniqueParents: st.Settings.IsOn(setting.RestrictForeignKeys),
		ForeignKeyChecks:   st.Settings.IsOn(setting.ForeignKeyChecks), NoAutoValueOnZero: modes.Has("NO_AUTO_VALUE_ON_ZERO"),
		NoZeroDate: modes.Expressions&expr.Strict != 0 && modes.Has("NO_ZERO_DATE"), Statement: r.Shown(), Compiler: st.Compiler(),
	}
}

func (s *Session) changeSchemaAndFill(r *request, edit func(st *scope.Statement) error, fill ddl.Filler) error {
	if err := s.admitChange(r.ctx); err != nil {
		return err
	}
	if err := s.commitImplicitly(r.ctx); err != nil {
		return err
	}
	defer s.rollback()
	return s.applyChange(r, edit, func(options *ddl.Options) { options.Fill = fill })
}

// applyChange takes a session without an open transaction.
func (s *Session) applyChange(r *request, edit func(st *scope.Statement) error, adjust func(*ddl.Options)) error {
	var concernsPolicies bool
	err := s.attempt(r, func(st *scope.Statement) error {
		options := changeOptions(st, r)
		adjust(&options)
		before := st.Diagnostics
		return s.engine.changes.Change(r.ctx, func(draft *catalog.Draft) error {
			st.Draft = draft
			st.Diagnostics.Rewind(before)
			return guard(func() error {
				if err := edit(st); err != nil {
					return err
				}
				if err := program.FollowTables(st); err != nil {
					return err
				}
				concernsPolicies = touchesPolicies(draft) || setsRequirePolicy(r.Command)
				if err := admitChangeOfSchema(st, r.Command); err != nil {
					return err
				}
				program.TouchTriggerTable(st, r.Command) // It comes last, since it takes no right to alter the table.
				return nil
			})
		}, options)
	})
	if err == nil && concernsPolicies { // Open transactions learn of new policies from the cache.
		err = s.engine.cacheChange(r.ctx)
	} else if err == nil && s.engine.store.Cluster() != nil {
		_, _ = s.engine.latestSchema(r.ctx) // It only spares the next statement a wrong guess.
	}
	s.committed = s.committed || err == nil && r.locals != nil
	return err
}

// cacheChange reads back a change that has been committed. Its error must not pass for a rollback.
func (e *Engine) cacheChange(ctx context.Context) error {
	if _, err := e.schemas.Latest(context.WithoutCancel(ctx), e.store); err != nil {
		return sqlerr.New(sqlerr.CommitUnknown, "The change was committed, but could not be read back, so open transactions may miss it: %v", err)
	}
	return nil
}

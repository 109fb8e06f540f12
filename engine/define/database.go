package define

import (
	"cmp"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/storage/catalog"
)

func (ch *change) createDatabase(s *ast.CreateDatabase) error {
	id := bind.CollationOf(ch.c, s.Options.Charset, s.Options.Collation, ch.st.Settings.Collation(setting.ServerCollation))
	if ch.RowsAffected = 1; s.IfNotExists && (scope.IsSystemDatabase(s.Name) || ch.draft.Schema().Database(s.Name) != nil) {
		ch.c.Notef(sqlerr.DatabaseExists, "Can't create database '%s'; database exists", s.Name)
		return nil
	}
	if err := cmp.Or(refuseSystem(s.Name), checkNameLength(s.Name), ch.draft.CreateDatabase(s.Name, id)); err != nil {
		return err
	}
	return ch.setDatabaseOptions(s.Name, s.Options)
}

func (ch *change) setDatabaseOptions(database string, options ast.DatabaseOptions) error {
	if options.AutoSchema != nil {
		if err := ch.draft.SetAutoSchema(database, *options.AutoSchema); err != nil {
			return err
		}
	}
	if options.RequirePolicy == nil {
		return nil
	}
	return ch.draft.SetRequirePolicy(database, *options.RequirePolicy)
}

func (ch *change) alterDatabase(s *ast.AlterDatabase) error {
	name := cmp.Or(s.Name, ch.st.Database)
	database := ch.draft.Schema().Database(name)
	switch {
	case name == "":
		return access.ErrNoDatabase
	case database == nil:
		return cmp.Or(refuseSystem(name), sqlerr.New(sqlerr.NoSuchDatabase, "Database '%s' doesn't exist", name))
	}
	id := bind.CollationOf(ch.c, s.Options.Charset, s.Options.Collation, database.Collation)
	ch.RowsAffected = 1
	if err := cmp.Or(ch.c.Failure(), ch.draft.SetDatabaseCollation(name, id), ch.setDatabaseOptions(name, s.Options)); err != nil || !s.Converts {
		return err
	}
	conversion := []ast.TableClause{&ast.ConvertTo{Charset: "default"}}
	return each(database.Tables(), func(def *catalog.Table) error {
		return ch.alterTable(&ast.AlterTable{Table: ast.TableName(def.TableName), Clauses: conversion})
	})
}

func (ch *change) dropDatabase(s *ast.DropDatabase) error {
	database := ch.draft.Schema().Database(s.Name)
	if err := refuseSystem(s.Name); err != nil {
		return err
	}
	if database == nil {
		return ch.excuse(s.IfExists, sqlerr.NoDatabaseToDrop, "Can't drop database '%s'; database doesn't exist", s.Name)
	}
	ch.RowsAffected = uint64(len(database.Tables()) + len(database.Views()))
	return ch.draft.DropDatabase(s.Name)
}

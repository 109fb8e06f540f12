package sqlddl

import (
	"slices"
	"strings"

	"matchdb/catalog"
	"matchdb/engine/sqltext"
	parserext "matchdb/parser-ext"
	"matchdb/sqlerr"
)

func editPolicies(def *catalog.Table, clauses *parserext.GraphClauses) error {
	place := func(name string) int {
		return slices.IndexFunc(def.Policies, func(p catalog.Policy) bool { return strings.EqualFold(p.Name, name) })
	}
	if at := place(clauses.DropPolicy); at >= 0 {
		def.Policies = slices.Delete(def.Policies, at, at+1)
	} else if clauses.DropPolicy != "" && !clauses.PolicyOptional {
		return sqlerr.New(sqlerr.DoesNotExist, "POLICY %s of table %s does not exist", clauses.DropPolicy, def.Name)
	}
	for _, added := range clauses.Policies {
		switch err := checkNameLength(added.Name); {
		case err != nil:
			return err
		case place(added.Name) < 0:
			def.Policies = append(def.Policies, catalog.Policy(added))
		case !clauses.PolicyOptional:
			return sqlerr.New(sqlerr.ProcedureExists, "POLICY %s of table %s already exists", added.Name, def.Name)
		}
	}
	return nil
}

func policyElement(p catalog.Policy) string {
	element := ", POLICY " + sqltext.Identifier(p.Name) + " USING (" + p.Using + ")"
	if strings.Contains(element, "*/") { // It would end the comment.
		return element
	}
	return onlyForMatchDB(element)
}

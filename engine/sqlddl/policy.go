package sqlddl

import (
	"slices"
	"strings"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

func editPolicies(def *catalog.Table, clauses *parserext.GraphClauses) error {
	place := func(name string) int {
		return slices.IndexFunc(def.Policies, func(p catalog.Policy) bool { return strings.EqualFold(p.Name, name) })
	}
	if at := place(clauses.DropPolicy); at >= 0 && len(clauses.Policies) > 0 {
		def.Policies[at] = catalog.Policy(clauses.Policies[0])
	} else if at >= 0 {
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

// requalifyPolicies has the policies that a table took over from another name speak of its own.
func (c *Change) requalifyPolicies(def *catalog.Table, from catalog.TableName) (err error) {
	for i := 0; i < len(def.Policies) && err == nil; i++ {
		p := &def.Policies[i]
		p.Using, err = parserext.Requalify(c.Context, p.Using, parserext.TableName(from), parserext.TableName(def.TableName))
	}
	return err
}

// RequirePolicyOption returns that part of the statement which recreates a database, or "".
func RequirePolicyOption(database *catalog.Database) string {
	switch {
	case database.RequirePolicy == nil:
		return ""
	case *database.RequirePolicy:
		return " " + onlyForMatchDB("REQUIRE_POLICY = ON")
	}
	return " " + onlyForMatchDB("REQUIRE_POLICY = OFF")
}

func policyElement(p catalog.Policy) string {
	element := ", POLICY " + sqltext.Identifier(p.Name) + " USING (" + p.Using + ")"
	if strings.Contains(element, "*/") { // It would end the comment.
		return element
	}
	return onlyForMatchDB(element)
}

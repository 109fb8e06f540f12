// Package builtin knows all of SQL's scalar functions and operators by name.
package builtin

import (
	"maps"
	"slices"

	"matchdb/sql/function"
	"matchdb/sql/function/digest"
	"matchdb/sql/function/jsonfn"
	"matchdb/sql/function/misc"
	"matchdb/sql/function/numeric"
	"matchdb/sql/function/regex"
	"matchdb/sql/function/spatial"
	"matchdb/sql/function/temporal"
	"matchdb/sql/function/text"
)

var all = merge(
	function.Operators,
	numeric.Functions,
	text.Functions,
	misc.Functions,
	digest.Functions,
	regex.Functions,
	temporal.Functions,
	jsonfn.Functions,
	spatial.Functions,
)

func merge(sets ...function.Set) function.Set {
	merged := function.Set{}
	for _, set := range sets {
		maps.Copy(merged, set)
	}
	return merged
}

// Find returns the function of a name in lower case.
func Find(name string) (function.Function, bool) {
	f, isKnown := all[name]
	return f, isKnown
}

// refused are MySQL's functions on parts of its server that we have no counterpart to.
var refused = []string{
	"extractvalue", "gtid_subset", "json_schema_valid", "json_schema_validation_report",
	"master_pos_wait", "ps_current_thread_id", "ps_thread_id", "roles_graphml",
	"source_pos_wait", "statement_digest", "statement_digest_text", "updatexml",
	"wait_for_executed_gtid_set",
}

// IsRefused reports whether a name is that of a function which MySQL has and we do not.
func IsRefused(name string) bool { return slices.Contains(refused, name) }

package jsonfn

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	textfn "matchdb/sql/function/text"
	"matchdb/sql/types"
)

func extract(c *call) types.Value {
	var found []any
	size := 0
	for _, path := range c.paths[1:] {
		more := path.find(c.Context, c.root(0))
		if len(c.paths) == 2 && !path.isWild && len(more) == 1 {
			return documentValue(more[0])
		}
		if size += storedSize(more); isTooLarge(c.Context, c.name, size) {
			return types.Value{}
		}
		found = append(found, more...)
	}
	if len(found) == 0 {
		return types.Value{}
	}
	return documentValue(found)
}

// subject returns the first argument, or what the optional path at a position finds in it.
func (c *call) subject(pathAt int) (value any, exists bool) {
	if pathAt >= len(c.args) {
		return c.root(0), true
	}
	found := c.paths[pathAt].find(c.Context, c.root(0))
	if len(found) == 1 && !c.paths[pathAt].isWild {
		return found[0], true
	}
	return found, len(found) > 0
}

func containsDocument(c *call) types.Value {
	target, exists := c.subject(2)
	if !exists {
		return types.Value{}
	}
	return types.BoolValue(contains(c.Context, target, c.root(1)))
}

func equal(a, b any) bool { return types.Document{Root: a}.Cmp(types.Document{Root: b}) == 0 }

func contains(c *expr.Context, target, candidate any) bool {
	switch target := target.(type) {
	case map[string]any:
		members, isObject := candidate.(map[string]any)
		for key, wanted := range members {
			if value, exists := target[key]; !exists || !contains(c, value, wanted) {
				return false
			}
		}
		return isObject
	case []any:
		for _, wanted := range asArray(candidate) {
			holds := func(item any) bool { return (isArray(item) || !isArray(wanted)) && contains(c, item, wanted) }
			if c.Failure() != nil || !slices.ContainsFunc(target, holds) {
				return false
			}
		}
		return true
	}
	return equal(target, candidate)
}

func overlaps(c *call) types.Value {
	left, isLeftObject := c.root(0).(map[string]any)
	if right, isRightObject := c.root(1).(map[string]any); isLeftObject && isRightObject {
		for key, a := range left {
			if b, exists := right[key]; exists && equal(a, b) {
				return types.BoolValue(true)
			}
		}
		return types.BoolValue(false)
	}
	keyOf := func(item any) string { return string(types.Document{Root: item}.AppendKey(nil)) }
	items := map[string]bool{}
	for _, item := range asArray(c.root(0)) {
		items[keyOf(item)] = true
	}
	return types.BoolValue(slices.ContainsFunc(asArray(c.root(1)), func(item any) bool { return items[keyOf(item)] }))
}

func memberOf(c *call) types.Value {
	if c.args[0].IsNull() {
		return types.Value{}
	}
	return types.BoolValue(slices.ContainsFunc(asArray(c.root(1)), func(item any) bool { return equal(item, c.root(0)) }))
}

// wantsAll reads the second argument.
func (c *call) wantsAll() bool {
	isAll := strings.EqualFold(c.args[1].Text(), "all")
	if !isAll && !strings.EqualFold(c.args[1].Text(), "one") {
		c.Failf(sqlerr.NeitherOneNorAll, "The oneOrAll argument to %s may take these values: 'one' or 'all'.", c.name)
	}
	return isAll
}

func containsPath(c *call) types.Value {
	wantsAll := c.wantsAll()
	for _, path := range c.paths[2:] {
		if exists := len(path.find(c.Context, c.root(0))) > 0; exists != wantsAll {
			return types.BoolValue(exists)
		}
	}
	return types.BoolValue(wantsAll)
}

func search(c *call) types.Value {
	const firstPath = 4
	wantsAll, matches, paths := c.wantsAll(), c.pattern(), []Path{{}}
	if len(c.paths) > firstPath {
		paths = c.paths[firstPath:]
	}
	var candidates placeSet
	root := &place{value: c.root(0)}
	for _, path := range paths {
		for _, start := range path.places(c.Context, root, false) {
			candidates.addTree(start)
		}
	}
	var found []any
	size := 0
	for _, candidate := range candidates.all {
		if c.Failure() != nil || isTooLarge(c.Context, c.name, size) {
			return types.Value{}
		}
		if value, isText := candidate.value.(string); isText && matches(value) {
			path := string(candidate.appendPath(nil))
			if found, size = append(found, path), size+len(path); !wantsAll {
				break
			}
		}
	}
	switch len(found) {
	case 0:
		return types.Value{}
	case 1:
		return documentValue(found[0])
	}
	return documentValue(found)
}

// pattern compiles what JSON_SEARCH looks for, which is written as for LIKE.
func (c *call) pattern() func(string) bool {
	escape, id := `\`, collation.JSON
	if len(c.args) > 3 {
		if _, isConstant := c.exprs[3].(*expr.Constant); !isConstant || utf8.RuneCountInString(c.args[3].Text()) > 1 {
			c.Failf(sqlerr.WrongArguments, "Incorrect arguments to ESCAPE")
		}
		escape = cmp.Or(c.args[3].Text(), escape)
	}
	if t := c.exprs[2].Type(); t.Coercibility < types.Coercible && strings.HasSuffix(t.Collation.Name(), "_ci") {
		id = t.Collation
	}
	return textfn.Like(c.Context, c.args[2].Text(), escape, id)
}

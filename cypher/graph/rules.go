package graph

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/storage/catalog"
)

// Rule is an index or a constraint as Cypher sees it. Each table of its label has a part of it.
type Rule struct {
	syntax.Rule
	Parts []RulePart
}

// RulePart is the indexes and checks by which one table keeps a rule. It has none for a primary key or a NOT NULL column.
type RulePart struct {
	Table           *catalog.Table
	Indexes, Checks []string
}

// numbered matches what sets apart the names of the indexes and checks that keep one rule.
var numbered = regexp.MustCompile(`![0-9]+$`)

// RuleName returns that of the rule which an index or a check belongs to.
func RuleName(stored string) string { return numbered.ReplaceAllString(stored, "") }

// RulesOf returns those of one table, under the names that they have there.
func RulesOf(def *catalog.Table, isEdge bool) (rules []*Rule) {
	stored, listed := def.Stored(), propertyOrdinals(def, isEdge && def.Edge != nil)
	labels := Labels(def)
	if isEdge {
		labels = append([]string{Type(def)}, def.Labels...)
	}
	named := func(name string, kind syntax.RuleKind, properties ...string) *Rule {
		if at := slices.IndexFunc(rules, func(rule *Rule) bool {
			return strings.EqualFold(rule.Name, name) && rule.Kind.IsConstraint() && kind.IsConstraint()
		}); at >= 0 {
			return rules[at]
		}
		rule := syntax.Rule{Kind: kind, Name: name, IsEdge: isEdge, Labels: labels, Properties: properties}
		rules = append(rules, &Rule{rule, []RulePart{{Table: stored}}})
		return rules[len(rules)-1]
	}
	for _, index := range stored.Keys() {
		switch properties := indexedProperties(def, index, listed); {
		case properties == nil || index.Spatial:
		case index.IsPrimary():
			named(def.Name+"."+index.Name, syntax.KeyConstraint, properties...)
		default:
			part := &named(RuleName(index.Name), kindOf(index), properties...).Parts[0]
			part.Indexes = append(part.Indexes, index.Name)
		}
	}
	for _, ordinal := range listed {
		column := def.Columns[ordinal]
		for _, check := range stored.ChecksThat(column, "IS NOT NULL") {
			rule := named(RuleName(check.Name), syntax.ExistenceConstraint, column.Name)
			if rule.Parts[0].Checks = append(rule.Parts[0].Checks, check.Name); rule.Kind == syntax.UniqueConstraint {
				rule.Kind = syntax.KeyConstraint
			}
		}
		if !column.Nullable && !slices.Contains(stored.PrimaryKey, column.ID) && !stored.IsUntyped(column) {
			named(def.Name+"."+column.Name+" IS NOT NULL", syntax.ExistenceConstraint, column.Name)
		}
	}
	if len(labels) == 0 {
		return nil
	}
	return rules
}

func kindOf(index *catalog.Index) syntax.RuleKind {
	switch {
	case index.Fulltext:
		return syntax.FulltextIndex
	case index.Unique:
		return syntax.UniqueConstraint
	}
	return syntax.RangeIndex
}

// indexedProperties returns nil unless the index is on properties alone, or on those and their digests.
func indexedProperties(def *catalog.Table, index *catalog.Index, listed []int) (properties []string) {
	for _, id := range index.ColumnIDs() {
		column := def.Stored().Column(id)
		isDigest := func(name string) bool { return column.IsDigestOf(Column(def, name)) }
		if slices.Contains(listed, def.Ordinal(id)) {
			properties = append(properties, column.Name)
		} else if !slices.ContainsFunc(properties, isDigest) {
			return nil
		}
	}
	return properties
}

// Rules returns those of the tables that the user may read, by name. Where several have one name, their tables' come before it.
func (g *Graph) Rules() (rules []*Rule) {
	byName := map[string][]*Rule{}
	gather := func(tables []*catalog.Table, isEdge bool) {
		for _, def := range tables {
			for _, own := range RulesOf(def, isEdge) {
				name := strings.ToLower(own.Name)
				if !slices.ContainsFunc(byName[name], func(rule *Rule) bool { return rule.join(own) }) {
					rules, byName[name] = append(rules, own), append(byName[name], own)
				}
			}
		}
	}
	gather(g.AllNodes(), false)
	gather(append(g.storedRelationships(), g.readable(Filter(g.tables(), AwaitsEnds))...), true)
	for _, rule := range rules {
		if len(byName[strings.ToLower(rule.Name)]) > 1 {
			oldest := slices.MinFunc(rule.Parts, func(a, b RulePart) int { return cmp.Compare(a.Table.ID, b.Table.ID) })
			rule.Name = oldest.Table.Name + "." + rule.Name
		}
		if rule.Kind != syntax.FulltextIndex || len(rule.Parts) == 1 {
			rule.Labels = rule.Labels[:1]
		}
	}
	slices.SortStableFunc(rules, func(a, b *Rule) int { return strings.Compare(a.Name, b.Name) })
	return rules
}

// storedRelationships returns the tables of relationships that the user may read, and that have rows of their own.
func (g *Graph) storedRelationships() []*catalog.Table {
	return Filter(g.AllRelationships(), func(def *catalog.Table) bool { return !isInNode(def) })
}

// join takes in another table's rule of the same name, if that is a part of it.
func (r *Rule) join(other *Rule) bool {
	if r.Kind != other.Kind || r.IsEdge != other.IsEdge || !slices.EqualFunc(r.Properties, other.Properties, strings.EqualFold) {
		return false
	}
	shared := slices.DeleteFunc(slices.Clone(r.Labels), func(label string) bool { return !ContainsName(other.Labels, label) })
	switch {
	case r.Kind == syntax.FulltextIndex && len(shared) == 0:
		r.Labels = append(slices.Clip(r.Labels), other.Labels[0])
	case len(shared) == 0 || r.Kind == syntax.UniqueConstraint || r.Kind == syntax.KeyConstraint:
		return false
	case r.Kind != syntax.FulltextIndex || len(r.Parts) == 1:
		r.Labels = shared
	}
	r.Parts = append(r.Parts, other.Parts...)
	return true
}

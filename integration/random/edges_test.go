package random

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"matchdb/integration/querytest"
)

// network is people, the towns that they live in, and two tables of edges between people.
type network struct {
	*generator
	people, edges int
	// key has the names of a person's key columns, and spell gives their values. An edge may spell them otherwise.
	key     []string
	spell   func(person int) string
	weights []string
	// isPlain leaves out all that MySQL lacks.
	isPlain bool
	// hasOpenEnds lets a payment go to NULL.
	hasOpenEnds bool
	// prefersPatterns holds for one question.
	prefersPatterns bool
}

func newNetwork(seed, people, edges int) *network {
	n := &network{generator: newGenerator(seed), people: people, edges: edges, key: []string{"id"}}
	n.weights = []string{"NULL", "1", "2", "2", "5", "-1"}[n.IntN(2):]
	switch seed % 3 {
	case 0:
		n.spell = func(person int) string { return fmt.Sprint(3*person - 4) }
	case 1:
		n.spell = func(person int) string { return fmt.Sprintf("'%s%d'", pick(n.generator, "p", "p", "P"), person) }
	default:
		n.key, n.spell = []string{"org", "id"}, func(person int) string { return fmt.Sprint(person%2, ", ", person/2) }
	}
	return n
}

// columns names the key's columns with a prefix, after a table's alias if there is one.
func (n *network) columns(prefix string) []string {
	return mapped(n.key, func(name string) string { return prefix + name })
}

func mapped(items []string, change func(string) string) (changed []string) {
	for _, item := range items {
		changed = append(changed, change(item))
	}
	return changed
}

func (n *network) declare(prefix, constraint string) string {
	kind := " INT"
	if strings.HasPrefix(n.spell(0), "'") {
		kind = " VARCHAR(8) COLLATE utf8mb4_0900_ai_ci"
	}
	return strings.Join(mapped(n.columns(prefix), func(name string) string { return name + kind + constraint }), ", ")
}

func (n *network) rows(count int, row func(at int) string) string {
	rows := make([]string, count)
	for at, number := range n.Perm(count) {
		rows[at] = "(" + row(number) + ")"
	}
	return strings.Join(rows, ", ")
}

func (n *network) somebody() string { return n.spell(n.IntN(1 + n.IntN(n.people))) }

func (n *network) person(at int) string {
	return fmt.Sprint(n.spell(at), ", ", pick(n.generator, "NULL", "20", "20", "31", "45", "-3"), ", ",
		pick(n.generator, "NULL", "'ok'", "'ok'", "'new'"), ", ", pick(n.generator, "NULL", "0", "1", "1", "2"), ", ",
		pick(n.generator, "NULL", "1.25", "-7.5", fmt.Sprint(at)), ", ", pick(n.generator, "9223372036854775807", "-9223372036854775807", fmt.Sprint(at)))
}

func (n *network) edge(int) string {
	return fmt.Sprint(n.somebody(), ", ", n.somebody(), ", ", pick(n.generator, n.weights...))
}

func (n *network) create() []string {
	list := n.keyList
	ends := fmt.Sprintf(", SOURCE KEY (%s) REFERENCES person, DESTINATION KEY (%s) REFERENCES person", list("s"), list("d"))
	if n.isPlain {
		ends = ""
	}
	mayBeNull := " NOT NULL"
	if n.hasOpenEnds = n.oneIn(2); n.hasOpenEnds {
		mayBeNull = ""
	}
	statements := []string{
		"CREATE TABLE town (id INT PRIMARY KEY, size INT NOT NULL)",
		fmt.Sprintf("CREATE TABLE person (%s, age INT, mood VARCHAR(4), town INT, wage DECIMAL(7,2), big BIGINT NOT NULL, "+
			"PRIMARY KEY (%s), FOREIGN KEY (town) REFERENCES town (id)%s)", n.declare("", ""), list(""), pick(n.generator, "", ", KEY (age)")),
		fmt.Sprintf("CREATE TABLE knows (%s, %s, w INT, PRIMARY KEY (%s, %s)%s)", n.declare("s", ""), n.declare("d", ""), list("s"), list("d"), ends),
		fmt.Sprintf("CREATE TABLE pays (%s, %s, w INT%s)", n.declare("s", " NOT NULL"), n.declare("d", mayBeNull), ends),
		"INSERT INTO town VALUES (0, 10), (1, 10), (2, 7), (3, 1)",
		"INSERT INTO person VALUES " + n.rows(n.people, n.person),
		"INSERT IGNORE INTO knows VALUES " + n.rows(n.edges, n.edge),
		"INSERT INTO pays VALUES " + n.rows(n.edges/2, n.edge),
	}
	if n.hasOpenEnds && n.oneIn(2) {
		statements = append(statements, "INSERT INTO pays VALUES ("+n.somebody()+strings.Repeat(", NULL", len(n.key))+", 1)")
	}
	return append(statements, "ANALYZE TABLE town, person, knows, pays")
}

// change returns statements that add a person out of order, move or drop edges, or leave one dangling.
func (n *network) change() []string {
	switch n.IntN(8) {
	case 0:
		return []string{"SET foreign_key_checks = 0", "INSERT INTO pays VALUES (" + n.somebody() + ", " + n.spell(-2) + ", 2)",
			"UPDATE person SET town = 9 WHERE age = 45", "SET foreign_key_checks = 1"}
	case 1:
		return []string{fmt.Sprint("UPDATE pays SET did = NULL WHERE w = 5 AND ", n.hasOpenEnds)}
	case 2:
		return []string{"INSERT IGNORE INTO person VALUES (" + n.person(-3-n.IntN(9)) + ")"}
	case 3:
		return []string{"DELETE FROM knows WHERE w = 5", "UPDATE person SET age = age + 1 WHERE mood = 'new'"}
	}
	return []string{"INSERT IGNORE INTO " + pick(n.generator, "knows", "pays") + " VALUES " + n.rows(3, n.edge)}
}

// walk is a FROM clause in the making.
type walk struct {
	from string
	// ends has, for each person that it names, the prefix of the key's columns.
	ends    []string
	numbers scope
}

func (n *network) same(a, b string) string {
	return strings.Join(mapped(n.key, func(name string) string { return a + name + " = " + b + name }), " AND ")
}

func (w *walk) addPerson(alias string) {
	w.ends = append(w.ends, alias+".")
	w.numbers = append(w.numbers, column{alias + ".age", numbers}, column{alias + ".age", numbers}, column{alias + ".town", numbers},
		column{alias + ".wage", numbers}, column{alias + ".mood", texts})
}

// step adds a table or a pattern, and returns the prefix of the end by which it is to be joined.
func (n *network) step(w *walk) (source, near string) {
	alias, edges := n.newAlias(), pick(n.generator, "knows", "knows", "pays")
	switch choice := n.IntN(7); {
	case choice < 2 && !n.prefersPatterns:
		w.addPerson(alias)
		return "person " + alias, alias + "."
	case (choice == 2 || n.prefersPatterns) && !n.isPlain:
		far, edge := n.newAlias(), n.newAlias()
		w.addPerson(alias)
		w.addPerson(far)
		w.numbers = append(w.numbers, column{edge + ".w", numbers})
		return fmt.Sprintf("MATCH (person AS %s).%s(%s AS %s).(%s)", alias, pick(n.generator, "OUT", "IN", "BOTH"), edges, edge, far), alias + "."
	}
	w.ends, w.numbers = append(w.ends, alias+".s", alias+".d"), append(w.numbers, column{alias + ".w", numbers})
	if n.people < 100 && n.oneIn(8) {
		edges = fmt.Sprintf("(SELECT %s, %s, w FROM %s UNION ALL SELECT %[2]s, %[1]s, w FROM knows)", n.keyList("s"), n.keyList("d"), edges)
	}
	return edges + " " + alias, alias + pick(n.generator, ".s", ".s", ".d")
}

func (n *network) walk(steps int) (w *walk, first string) {
	w = &walk{}
	w.from, first = n.step(w)
	for range steps - 1 {
		before := slices.Clone(w.ends)
		source, near := n.step(w)
		on := n.same(near, pick(n.generator, before...))
		if n.oneIn(5) {
			on += " AND " + n.same(w.ends[len(w.ends)-1], pick(n.generator, before...))
		} else if n.oneIn(5) {
			on += " AND " + n.condition(w.numbers, 0)
		} else if n.people < 100 && n.oneIn(4) {
			on += pick(n.generator, "", " AND "+n.condition(w.numbers, 0)) + " OR " + n.same(w.ends[len(w.ends)-1], pick(n.generator, before...))
		}
		w.from += pick(n.generator, " JOIN ", " JOIN ", " JOIN ", " LEFT JOIN ") + source + " ON " + on
	}
	if at := slices.IndexFunc(w.numbers, func(c column) bool { return strings.HasSuffix(c.name, ".town") }); at >= 0 && n.oneIn(4) {
		alias := n.newAlias()
		w.from += fmt.Sprintf(" %s town %s ON %[2]s.id = %s", pick(n.generator, "JOIN", "JOIN", "LEFT JOIN"), alias, w.numbers[at].name)
		w.numbers = append(w.numbers, column{alias + ".size", numbers})
	}
	return w, first
}

// below returns the FROM and the WHERE of a subquery about one of a walk's people.
func (n *network) below(outer *walk) (string, *walk) {
	w, first := n.walk(pick(n.generator, 1, 1, 1, 2-min(n.people/100, 1)))
	where := n.same(first, pick(n.generator, outer.ends...))
	if last, other := w.ends[len(w.ends)-1], pick(n.generator, outer.ends...); n.people < 100 && n.oneIn(6) {
		where = pick(n.generator, "("+where+" OR "+n.same(last, other)+")", other+"id IN ("+first+"id, "+last+"id)")
	}
	if n.oneIn(3) {
		where += " AND " + n.same(w.ends[len(w.ends)-1], pick(n.generator, outer.ends...))
	} else if n.oneIn(3) {
		where += " AND " + n.condition(w.numbers, 0)
	} else if n.oneIn(2) {
		sides := []string{n.columnOf(w.numbers, numbers), n.columnOf(outer.numbers, numbers)}
		first := n.IntN(2)
		where += " AND " + sides[first] + pick(n.generator, " < ", " <= ", " > ", " >= ") + sides[1-first]
	}
	return " FROM " + w.from + " WHERE " + where, w
}

func (n *network) keyOfSomebody(w *walk) string {
	return strings.Join(n.columns(pick(n.generator, w.ends...)), ", ")
}

func (n *network) aggregate(w *walk) string {
	value := n.columnOf(w.numbers, numbers)
	if n.oneIn(3) {
		value = strings.Replace(value, ".age", ".big", 1)
	}
	switch n.IntN(9) {
	case 0, 1:
		return "COUNT(*)"
	case 2:
		return "COUNT(DISTINCT " + n.keyOfSomebody(w) + ")"
	case 3:
		return "COUNT(" + pick(n.generator, w.ends...) + "id)"
	}
	return fmt.Sprintf(pick(n.generator, "COUNT(%s)", "SUM(%s)", "SUM(%s)", "AVG(%s)", "MIN(%s)", "MAX(%s)", "SUM(%s %% 2)"), value)
}

func (n *network) test(w *walk) string {
	a, b := pick(n.generator, w.ends...), pick(n.generator, w.ends...)
	is := func(prefix string) string { return "(" + n.keyList(prefix) + ") = (" + n.somebody() + ")" }
	switch n.IntN(12) {
	case 0:
		return is(a)
	case 7:
		return "(" + is(w.ends[0]) + " OR " + pick(n.generator, is(w.ends[min(1, len(w.ends)-1)]), n.columnOf(w.numbers, numbers)+" = 31") + ")"
	case 8:
		from, own := n.below(w)
		return n.columnOf(w.numbers, numbers) + pick(n.generator, " >= ALL", " < ALL", " > ANY", " <> ANY", " NOT IN") +
			" (SELECT " + n.columnOf(own.numbers, numbers) + from + ")"
	case 1:
		return a + "id " + pick(n.generator, "<>", "<>", "<") + " " + b + "id"
	case 2:
		return a + "id IS NULL"
	case 3, 4:
		from, _ := n.below(w)
		return pick(n.generator, "", "NOT ") + "EXISTS (SELECT 1" + from + ")"
	case 5:
		from, own := n.below(w)
		return n.columnOf(w.numbers, numbers) + " >= (SELECT " + n.aggregate(own) + from + ")"
	case 6:
		own, _ := n.walk(1)
		return fmt.Sprintf("(%s) %sIN (SELECT %s FROM %s WHERE %s)", n.keyOfSomebody(w), pick(n.generator, "", "", "NOT "), n.keyOfSomebody(own),
			own.from, n.condition(own.numbers, 0))
	}
	return n.condition(w.numbers, 0)
}

// question has an answer that does not depend on the plan, nor on which of two equal spellings stands for both.
func (n *network) question(steps int) string {
	if n.oneIn(7) {
		return n.reach()
	}
	if n.oneIn(10) {
		return n.combined()
	}
	n.prefersPatterns = n.oneIn(5)
	w, _ := n.walk(1 + n.IntN(steps))
	from := " FROM " + w.from
	for _, word := range []string{" WHERE ", " AND "}[:n.IntN(3)] {
		from += word + n.test(w)
	}
	who, value := pick(n.generator, w.ends...), n.columnOf(w.numbers, numbers)
	key, aggregates := strings.Join(n.columns(who), ", "), n.list(pick(n.generator, 1, 1, 3), func() string { return n.aggregate(w) })
	switch n.IntN(14) {
	case 0:
		return "SELECT " + aggregates + from
	case 10:
		below, own := n.below(w)
		best := n.columnOf(own.numbers, numbers) + pick(n.generator, "", "", " - "+value)
		return fmt.Sprintf("SELECT LOWER(%sid), %s%s", who, fmt.Sprintf(pick(n.generator, "(SELECT %s%s ORDER BY 1 DESC LIMIT 1)",
			"(SELECT %s%s ORDER BY 1 LIMIT 1)", "(SELECT GROUP_CONCAT(%s ORDER BY %[1]s)%s)"), best, below), from)
	case 11, 12:
		if n.people > 100 { // A run for each row would take long.
			break
		}
		below, own := n.below(w)
		lateral := pick(n.generator, "COUNT(*) AS n, "+n.aggregate(own)+" AS v"+below,
			"1 AS n, "+n.columnOf(own.numbers, numbers)+" AS v"+below+" ORDER BY v DESC LIMIT 2")
		return fmt.Sprintf("SELECT LOWER(%sid), l.n, l.v FROM %s %sJOIN LATERAL (SELECT %s) l ON %s", who, w.from, pick(n.generator, "", "LEFT "), lateral,
			pick(n.generator, "TRUE", "TRUE", "l.v > 1"))
	case 9:
		return "SELECT LOWER(" + who + "id), COUNT(DISTINCT " + n.keyOfSomebody(w) + ")" + from + " GROUP BY " + key
	case 1, 2, 3:
		return "SELECT LOWER(" + who + "id), " + aggregates + from + " GROUP BY " + key + pick(n.generator, "", "", " HAVING COUNT(*) > 1")
	case 4, 5:
		by := value + pick(n.generator, "", " DIV 10") + ", " + n.columnOf(w.numbers, pick(n.generator, w.numbers...).family)
		return "SELECT " + by + ", " + aggregates + from + " GROUP BY 1, 2"
	case 6:
		below, own := n.below(w)
		return fmt.Sprintf("SELECT %sid, %s%s", who, pick(n.generator, "(SELECT "+n.aggregate(own)+below+")", "EXISTS (SELECT 1"+below+")"), from)
	case 7:
		return fmt.Sprintf("SELECT LOWER(who), place, v FROM (SELECT %sid AS who, %s AS v, %s OVER (PARTITION BY %s ORDER BY %[2]s%[5]s) AS place%[6]s) d "+
			"WHERE place <= 2", who, value, pick(n.generator, "RANK()", "DENSE_RANK()", "ROW_NUMBER()"), key, pick(n.generator, "", " DESC"), from)
	case 8:
		return "SELECT COUNT(*) FROM (SELECT DISTINCT " + key + from + ") d"
	}
	return fmt.Sprintf("SELECT %s AS v, LOWER(%sid) AS who%s ORDER BY v DESC, who LIMIT 7", value, who, from)
}

// The larger networks have enough matches for a pivot, and for a team.
func TestJoinsAlongEdgesGiveTheSameFromTheCache(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n, steps, questions := newNetwork(seed, 9, 24), 3, 3*queriesPerSeed
			reference := querytest.Unoptimized()
			if seed%4 == 3 {
				n, steps, questions, reference = newNetwork(seed, 3000, 24_000), 2, queriesPerSeed/2, querytest.WithoutPatternRules()
			}
			tables := n.create()
			s, cached := open(t, tables), 0
			for at := range questions {
				if at == questions*2/3 {
					s.Exec("BEGIN")
				}
				if at > questions/2 && n.oneIn(6) {
					for _, statement := range n.change() {
						s.Exec(statement)
						tables = append(tables, statement)
					}
				}
				query := n.question(steps)
				want, got := s.Ask(query, reference), s.Ask(query, querytest.FromCache())
				if strings.Contains(strings.Join(s.Ask("EXPLAIN "+query, querytest.FromCache()).Rows, ""), "Cached ") {
					cached++
				}
				usual := s.Ask(query, pick(n.generator, querytest.Way{}, querytest.FromStore(), querytest.FromCacheInPieces()))
				if usual.Outcome(query) != want.Outcome(query) {
					got = usual
				}
				if want.Error != 0 || got.Outcome(query) != want.Outcome(query) {
					t.Errorf("%s\ngot: %s\n%.600s\nwant: %s\n%.600s", query, got.Message, got.Outcome(query), want.Message, want.Outcome(query))
				}
			}
			if cached < questions/4 {
				t.Errorf("only %d of %d questions read the cache", cached, questions)
			}
			if t.Failed() {
				t.Logf("on these tables:\n%.900s", strings.Join(tables, ";\n"))
			}
		})
	}
}

func TestJoinsAlongEdgesGiveMySQLsAnswers(t *testing.T) {
	if *dsn == "" {
		t.Skip("needs -mysql")
	}
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			plain, n := newNetwork(seed, 9, 24), newNetwork(seed, 9, 24)
			plain.isPlain = true
			ours, theirs := open(t, n.create()), querytest.Connect(t, *dsn, database)
			for _, statement := range plain.create() {
				theirs.Exec(statement)
			}
			for range queriesPerSeed {
				query := plain.question(3)
				if got, want := ours.Ask(query, querytest.FromCache()), theirs.Ask(query); unscaled(got, query) != unscaled(want, query) {
					t.Errorf("%s\nours: %s\n%s\nMySQL's: %s\n%s", query, got.Message, got.Outcome(query), want.Message, want.Outcome(query))
				}
			}
		})
	}
}

package match_test

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
)

var seeds = flag.Int("seeds", 0, "how many seeds the random tests try, if more than their few")

func eachSeed(t *testing.T, few int, test func(t *testing.T, random *rand.Rand)) {
	if testing.Short() {
		few = 1 + few/10
	}
	for seed := range max(few, *seeds) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 1))) })
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

type keyKind struct {
	types  []string
	values [][]string
}

var (
	letters  = []string{"'a'", "'A'", "'b'", "'B'", "'ab'", "'Ab'", "''", "'abcdefghij'"}
	keyKinds = []keyKind{
		{[]string{"INT"}, [][]string{{"-1", "0", "1", "2", "3", "4"}}},
		{[]string{"BIGINT UNSIGNED"}, [][]string{{"0", "1", "2", "3", "9223372036854775808", "18446744073709551615"}}},
		{[]string{"VARCHAR(10) COLLATE utf8mb4_0900_ai_ci"}, [][]string{letters}},
		{[]string{"INT", "VARCHAR(10) COLLATE utf8mb4_general_ci"}, [][]string{{"1", "2"}, letters[:5]}},
		{[]string{"DECIMAL(4,1)"}, [][]string{{"-1.5", "0", "1", "1.5", "2"}}},
		{[]string{"DATE"}, [][]string{{"'2020-01-01'", "'2020-01-02'", "'2021-05-05'", "'1999-12-31'"}}},
	}
)

func (k keyKind) columns(prefix string) []string {
	return []string{prefix + "1", prefix + "2"}[:len(k.types)]
}

func (k keyKind) list(prefix string) string { return strings.Join(k.columns(prefix), ", ") }

func (k keyKind) definitions(prefix string) string {
	var parts []string
	for i, column := range k.columns(prefix) {
		parts = append(parts, column+" "+k.types[i])
	}
	return strings.Join(parts, ", ")
}

type vertexTable struct {
	name string
	key  keyKind
	// unique is a unique key in the columns u1 and u2, if it has types.
	unique keyKind
}

type edgeTable struct {
	name                string
	source, destination *vertexTable
	from, to            edgeEnd
	// isLink makes its ends foreign keys.
	isLink, hasKey bool
}

// edgeEnd has its own kind of key, and references the columns that start with k or u.
type edgeEnd struct {
	keyKind
	referenced, action string
}

// world is a random schema, and a session that writes to it and asks it questions.
type world struct {
	*enginetest.Session
	db       *enginetest.DB
	t        *testing.T
	random   *rand.Rand
	vertices []*vertexTable
	edges    []*edgeTable
	log      []string
	// includes says that edge keys get a random INCLUDE.
	includes bool
	// isLoose brings in unique keys, keys that are not enforced, and link tables.
	isLoose bool
}

func newWorld(t *testing.T, random *rand.Rand, includes, isLoose bool) *world {
	db := enginetest.Open(t)
	w := &world{Session: db.Session(), db: db, t: t, random: random, includes: includes, isLoose: isLoose}
	for i := range 1 + random.IntN(2) {
		v, unique := &vertexTable{name: fmt.Sprint("v", i), key: pick(random, keyKinds...)}, ""
		if w.vertices = append(w.vertices, v); isLoose {
			v.unique = pick(random, keyKinds...)
			unique = fmt.Sprintf(", %s, UNIQUE KEY (%s)", v.unique.definitions("u"), v.unique.list("u"))
		}
		w.write("CREATE TABLE %s (%s, n INT, s VARCHAR(10) COLLATE utf8mb4_0900_ai_ci, PRIMARY KEY (%s)%s%s)",
			v.name, v.key.definitions("k"), v.key.list("k"), pick(random, "", ", KEY (n)", ", KEY (s, n)"), unique)
	}
	for i := range 1 + random.IntN(3) {
		e := &edgeTable{name: fmt.Sprint("e", i), source: pick(random, w.vertices...), destination: pick(random, w.vertices...)}
		e.from, e.to = edgeEnd{keyKind: e.source.key, referenced: "k"}, edgeEnd{keyKind: e.destination.key, referenced: "k"}
		if w.edges = append(w.edges, e); isLoose {
			e.from, e.to, e.isLink = w.looseEnd(e.source), w.looseEnd(e.destination), random.IntN(3) == 0
		}
		both := e.from.list("a") + ", " + e.to.list("b")
		key := pick(random, "", "", ", KEY (w)", ", id INT AUTO_INCREMENT PRIMARY KEY", ", PRIMARY KEY ("+both+")")
		if e.isLink {
			key = pick(random, "", ", KEY (w)", ", KEY ("+both+")", ", PRIMARY KEY ("+both+")", ", PRIMARY KEY ("+e.to.list("b")+", "+e.from.list("a")+")")
		}
		actions := []string{"", "ON DELETE CASCADE", "ON DELETE CASCADE ON UPDATE CASCADE", "ON DELETE SET NULL ON UPDATE SET NULL"}
		if e.hasKey = strings.Contains(key, "PRIMARY KEY ("); e.hasKey {
			actions = actions[:3]
		}
		w.write("CREATE TABLE %s (%s, %s, w INT%s)", e.name, e.from.definitions("a"), e.to.definitions("b"), key)
		e.from.action, e.to.action = cmp.Or(e.from.action, pick(random, actions...)), cmp.Or(e.to.action, pick(random, actions...))
	}
	// Some rows are there before the tables become edges.
	w.randomWrites(random.IntN(15))
	w.write("SET foreign_key_checks = 0")
	for _, e := range w.edges {
		w.write("ALTER TABLE %s %s", e.name, w.addKeys(e))
	}
	w.write("SET foreign_key_checks = 1")
	return w
}

func (w *world) addKeys(e *edgeTable) string {
	key := func(kind, prefix string, end edgeEnd, parent *vertexTable) string {
		reference := parent.name
		if e.isLink {
			kind = "FOREIGN"
		}
		if w.isLoose {
			reference += " (" + end.list(end.referenced) + ")"
		}
		if w.includes && !e.isLink && end.referenced == "k" && end.action != notEnforced {
			reference += pick(w.random, "", " INCLUDE (n)", " INCLUDE (s)", " INCLUDE (s, n)", " INCLUDE (n, s)", " INCLUDE (k1, n, s)")
		}
		return fmt.Sprintf("ADD %s KEY (%s) REFERENCES %s %s", kind, end.list(prefix), reference, end.action)
	}
	return key("SOURCE", "a", e.from, e.source) + ", " + key("DESTINATION", "b", e.to, e.destination)
}

// changeCopies makes a schema change after which copies must be made anew.
func (w *world) changeCopies() {
	w.write("SET foreign_key_checks = 0")
	switch e := pick(w.random, w.edges...); w.random.IntN(4) {
	case 0:
		w.write("ALTER TABLE %s MODIFY n %s", e.source.name, pick(w.random, "INT", "SMALLINT", "BIGINT"))
	case 1:
		w.write("ALTER TABLE %s MODIFY w %s", e.name, pick(w.random, "INT", "SMALLINT"))
	default:
		if !e.isLink {
			w.write("ALTER TABLE %s DROP SOURCE KEY, DROP DESTINATION KEY, %s", e.name, w.addKeys(e))
		}
	}
	w.write("SET foreign_key_checks = 1")
}

// write tolerates the errors that random rows are bound to meet.
func (w *world) write(format string, args ...any) {
	statement := fmt.Sprintf(format, args...)
	_, err := w.Try(statement)
	if err == nil {
		w.log = append(w.log, statement)
		return
	}
	const nullInKey, duplicateByCascade = 1048, 1761
	refusals := []sqlerr.Code{sqlerr.DuplicateKey, sqlerr.RowIsReferenced, sqlerr.NoReferencedRow, sqlerr.Conflict, nullInKey, duplicateByCascade}
	if !slices.Contains(refusals, diagnostic.Classify(err).Code) {
		w.t.Fatalf("%s\n%s: %v", strings.Join(w.log, ";\n"), statement, err)
	}
}

func (w *world) keyValues(k keyKind, nullable bool) string {
	var parts []string
	for _, values := range k.values {
		if parts = append(parts, pick(w.random, values...)); nullable && w.random.IntN(12) == 0 {
			parts[len(parts)-1] = "NULL"
		}
	}
	return strings.Join(parts, ", ")
}

func (w *world) number() string { return pick(w.random, "0", "1", "2", "3", "NULL") }

func (w *world) randomWrites(count int) {
	for range count {
		v, e := pick(w.random, w.vertices...), pick(w.random, w.edges...)
		values := []string{w.keyValues(v.key, false), w.number(), pick(w.random, letters...)}
		if w.isLoose {
			values = append(values, w.keyValues(v.unique, true))
		}
		vertex := fmt.Sprintf("%s VALUES (%s)", v.name, strings.Join(values, ", "))
		edge := fmt.Sprintf("%s (%s, %s, w) VALUES (%s, %s, %s)", e.name, e.from.list("a"), e.to.list("b"),
			w.keyValues(e.from.keyKind, true), w.keyValues(e.to.keyKind, true), w.number())
		switch choice := w.random.IntN(33); {
		case w.isLoose && choice >= 31:
			w.write("UPDATE %s SET u1 = %s WHERE n <=> %s LIMIT 1", v.name, pick(w.random, append([]string{"NULL"}, v.unique.values[0]...)...), w.number())
		case choice >= 30:
			w.write("UPDATE %s SET %s WHERE n <=> %s", v.name, pick(w.random, "n = "+w.number(), "s = "+pick(w.random, letters...)), w.number())
		case choice < 8:
			w.write("INSERT INTO %s%s", vertex, pick(w.random, "", " ON DUPLICATE KEY UPDATE n = 3"))
		case choice < 22:
			w.write("%s INTO %s", pick(w.random, "INSERT", "INSERT", "REPLACE"), edge)
		case choice < 23:
			w.write("INSERT INTO %s ON DUPLICATE KEY UPDATE b1 = %s", edge, pick(w.random, e.to.values[0]...))
		case choice < 24:
			w.write("REPLACE INTO %s", vertex)
		case choice < 25:
			w.write("UPDATE %s SET a1 = %s WHERE w = %s", e.name, pick(w.random, e.from.values[0]...), w.number())
			w.write("UPDATE %s SET w = %s WHERE w <=> %s", e.name, w.number(), w.number())
		case choice < 26:
			w.write("UPDATE %s SET k1 = %s WHERE k1 = %s", v.name, pick(w.random, v.key.values[0]...), pick(w.random, v.key.values[0]...))
		case choice < 27:
			w.write("DELETE FROM %s WHERE k1 = %s", v.name, pick(w.random, v.key.values[0]...))
		case choice < 28:
			w.write("DELETE FROM %s WHERE w = %s LIMIT 1", e.name, w.number())
		default:
			w.write("SET foreign_key_checks = %s", pick(w.random, "0", "1", "1"))
		}
	}
}

// question is a random pattern over the vertices x0, x1, ... and the edges y0, y1, ...
type question struct {
	// home is a table that each vertex can lie in, and named tells whether the pattern says so.
	home       []*vertexTable
	named      []bool
	hops       []questionHop
	text       string
	conditions []string
}

type questionHop struct {
	from, to  int
	direction string
	tables    []*edgeTable
}

func (w *world) condition(alias string, home *vertexTable) string {
	comparison := pick(w.random, "=", "=", "<", "<=", ">", ">=", "<>", "<=>")
	if strings.HasPrefix(alias, "y") {
		return pick(w.random, alias+".w "+comparison+" "+w.number(), alias+".w IS NOT NULL", "ABS("+alias+".w) < 2", alias+".w + 1 IN (1, 3)")
	}
	choices := []string{
		alias + ".n " + comparison + " " + pick(w.random, w.number(), "1.5", "'2'", "2e0"), alias + ".s " + comparison + " " + pick(w.random, letters...),
		alias + ".s LIKE 'a%'", "COALESCE(" + alias + ".n, 0) < 2", alias + ".s IN (" + strings.Join(letters[1:7], ", ") + ")",
		alias + ".n NOT IN (1, " + w.number() + ")", "(" + alias + ".n = 1 OR " + alias + ".s = 'B')", alias + ".n IN (SELECT w FROM e0)",
	}
	if home != nil {
		key := func() string { return pick(w.random, home.key.values[0]...) }
		onKey := []string{alias + ".k1 = " + key(), alias + ".k1 " + comparison + " " + key(), alias + ".k1 IN (" + key() + ", " + key() + ")", alias + ".k1 BETWEEN " + key() + " AND " + key()}
		choices = slices.Concat(choices, onKey, onKey)
	}
	return pick(w.random, choices...)
}

func (w *world) newQuestion() *question {
	q := &question{}
	where := func(alias string, home *vertexTable) string {
		if w.random.IntN(5) > 0 {
			return ""
		}
		q.conditions = append(q.conditions, w.condition(alias, home))
		return " WHERE " + q.conditions[len(q.conditions)-1]
	}
	newVertex := func(home *vertexTable) int {
		x, named := len(q.home), w.random.IntN(3) > 0
		q.home, q.named = append(q.home, home), append(q.named, named)
		if named {
			q.text += fmt.Sprintf("(%s AS x%d%s)", home.name, x, where(fmt.Sprint("x", x), home))
		} else {
			q.text += fmt.Sprintf("(x%d%s)", x, where(fmt.Sprint("x", x), nil))
		}
		return x
	}
	at := newVertex(pick(w.random, w.edges...).source)
	for count := 1 + w.random.IntN(3); len(q.hops) < count; {
		e, hop := pick(w.random, w.edges...), questionHop{from: at, direction: pick(w.random, "OUT", "IN")}
		near, far := e.source, e.destination
		if hop.direction == "IN" {
			near, far = far, near
		}
		if near != q.home[at] {
			continue
		}
		hop.direction, hop.tables = pick(w.random, hop.direction, hop.direction, "BOTH"), []*edgeTable{e}
		names := e.name
		if other := pick(w.random, w.edges...); other != e && w.random.IntN(3) == 0 {
			hop.tables, names = append(hop.tables, other), names+"|"+other.name
		} else if w.random.IntN(10) == 0 && !slices.ContainsFunc(w.edges, func(e *edgeTable) bool { return e.isLink && e.hasKey }) {
			hop.tables, names = w.edges, ""
		}
		y := fmt.Sprint("y", len(q.hops))
		q.text += fmt.Sprintf(".%s(%s AS %s%s).", hop.direction, names, y, where(y, nil))
		if hop.to = w.random.IntN(4 * len(q.home)); hop.to < len(q.home) && q.home[hop.to] == far {
			q.text += fmt.Sprintf("(x%d)", hop.to)
		} else {
			hop.to = newVertex(far)
		}
		if q.hops, at = append(q.hops, hop), hop.to; len(q.hops) < count && w.random.IntN(4) == 0 {
			at = w.random.IntN(len(q.home))
			q.text += fmt.Sprintf(", (x%d)", at)
		}
	}
	return q
}

// columns lists what a consumer can read: all that every table has, and the keys of named vertices.
func (q *question) columns() (columns []string) {
	for x := range q.home {
		if columns = append(columns, fmt.Sprintf("x%d.n", x), fmt.Sprintf("x%d.s", x)); q.named[x] {
			columns = append(columns, fmt.Sprintf("x%d.k1", x))
		}
	}
	for y := range q.hops {
		columns = append(columns, fmt.Sprintf("y%d.w", y))
	}
	return columns
}

// joining returns the condition that joins an edge with its two vertices, given their aliases.
func (e *edgeTable) joining(source, edge, destination string) string {
	var on []string
	for i, column := range e.from.columns(e.from.referenced) {
		on = append(on, fmt.Sprintf("%s.a%d = %s.%s", edge, i+1, source, column))
	}
	for i, column := range e.to.columns(e.to.referenced) {
		on = append(on, fmt.Sprintf("%s.b%d = %s.%s", edge, i+1, destination, column))
	}
	return strings.Join(on, " AND ")
}

// joins writes the pattern as one plain join for each way to choose its tables and directions.
func (q *question) joins(tables []*vertexTable, from, where []string) (joins []string) {
	y := len(from)
	if y == len(q.hops) {
		var selected []string
		for _, column := range q.columns() {
			selected = append(selected, column+" AS "+strings.Replace(column, ".", "_", 1))
		}
		for x, table := range tables {
			from = append(from, fmt.Sprintf("%s x%d", table.name, x))
		}
		return []string{fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(selected, ", "), strings.Join(from, ", "), strings.Join(slices.Concat(where, q.conditions), " AND "))}
	}
	hop := q.hops[y]
	for _, e := range hop.tables {
		for _, inbound := range []bool{false, true} {
			source, destination := hop.from, hop.to
			if inbound {
				source, destination = destination, source
			}
			fits := func(x int, table *vertexTable) bool { return tables[x] == nil || tables[x] == table }
			if hop.direction == map[bool]string{false: "IN", true: "OUT"}[inbound] || !fits(source, e.source) || !fits(destination, e.destination) ||
				source == destination && e.source != e.destination {
				continue
			}
			chosen, on := slices.Clone(tables), slices.Clone(where)
			chosen[source], chosen[destination] = e.source, e.destination
			on = append(on, e.joining(fmt.Sprint("x", source), fmt.Sprint("y", y), fmt.Sprint("x", destination)))
			if inbound && hop.direction == "BOTH" && e.source == e.destination {
				on = append(on, fmt.Sprintf("(%s) <> (%s)", e.source.key.list(fmt.Sprintf("x%d.k", source)), e.source.key.list(fmt.Sprintf("x%d.k", destination))))
			}
			joins = append(joins, q.joins(chosen, append(slices.Clone(from), fmt.Sprintf("%s y%d", e.name, y)), on)...)
		}
	}
	return joins
}

// consumer returns a query with FROM @ for the pattern. Where letter case may differ, it hides it.
func (w *world) consumer(q *question) (query string, ordered bool) {
	all := q.columns()
	numbers := slices.DeleteFunc(slices.Clone(all), func(c string) bool { return !strings.HasSuffix(c, ".n") && !strings.HasSuffix(c, ".w") })
	a, b, n, m := pick(w.random, all...), pick(w.random, all...), pick(w.random, numbers...), pick(w.random, numbers...)
	where := pick(w.random, "", "", "", " WHERE "+n+" <= "+m, " WHERE "+w.condition("x0", nil), " WHERE "+n+" = "+m)
	order, limit := pick(w.random, "", " DESC"), fmt.Sprintf(" LIMIT %d%s", 1+w.random.IntN(6), pick(w.random, "", "", " OFFSET 2"))
	var key string
	for x, home := range q.home {
		if q.named[x] && len(home.key.types) == 1 {
			key = fmt.Sprintf("x%d.k1", x)
		}
	}
	switch choice := w.random.IntN(13); choice {
	case 9, 10:
		if key != "" && choice == 9 {
			return fmt.Sprintf("SELECT COUNT(DISTINCT %s) FROM @%s", key, where), false
		} else if key != "" {
			return fmt.Sprintf("SELECT LOWER(%s), COUNT(*) AS c FROM @%s GROUP BY %s ORDER BY c%s, %s%s", key, where, key, order, key, limit), true
		}
	case 0:
		return "SELECT COUNT(*) FROM @" + where, false
	case 1:
		return fmt.Sprintf("SELECT DISTINCT %s, %s FROM @%s", n, m, where), false
	case 2:
		return fmt.Sprintf("SELECT COUNT(DISTINCT %s), MIN(%s), MAX(%s) FROM @%s", a, n, m, where), false
	case 3:
		return fmt.Sprintf("SELECT %s, COUNT(*), SUM(%s), COUNT(%s) FROM @%s GROUP BY %s", n, m, a, where, n), false
	case 4:
		return fmt.Sprintf("SELECT LOWER(%s) FROM @%s ORDER BY %s%s%s", a, where, a, order, limit), true
	case 5:
		return fmt.Sprintf("SELECT LOWER(%s), LOWER(%s) FROM @%s ORDER BY %s%s, %s%s", a, b, where, a, order, b, limit), true
	case 6:
		return fmt.Sprintf("SELECT DISTINCT %s, %s FROM @%s ORDER BY %s%s, %s%s", n, m, where, n, order, m, limit), true
	case 7:
		return fmt.Sprintf("SELECT EXISTS (SELECT 1 FROM @%s), (SELECT COUNT(*) FROM (SELECT %s FROM @%s%s) d)", where, a, where, limit), false
	case 8:
		return fmt.Sprintf("SELECT o.n, (SELECT COUNT(*) FROM @ WHERE %s = o.n) FROM v0 o WHERE EXISTS (SELECT 1 FROM @ WHERE %s <= o.n)", n, m), false
	}
	return "SELECT " + strings.Join(all, ", ") + " FROM @" + where, false
}

func (w *world) ask() {
	q := w.newQuestion()
	named := make([]*vertexTable, len(q.home))
	for x, home := range q.home {
		if q.named[x] {
			named[x] = home
		}
	}
	query, ordered := w.consumer(q)
	asJoin := query
	for _, column := range q.columns() {
		asJoin = strings.ReplaceAll(asJoin, column, strings.Replace(column, ".", "_", 1))
	}
	asJoin = strings.ReplaceAll(asJoin, "@", "("+strings.Join(q.joins(named, nil, nil), " UNION ALL ")+") j")
	query = strings.ReplaceAll(query, "@", "MATCH "+q.text)
	want := w.Rows(asJoin)
	w.expectEveryWay(query, want, ordered)
	if w.isLoose { // Its joins become hops.
		w.expectEveryWay(asJoin, want, ordered)
	}
}

func (w *world) expectEveryWay(query string, want []string, ordered bool) {
	// The cache has what earlier questions left at first, and all that this one asks for at last.
	for i, settings := range []string{
		"matchdb_pushdown = ON, matchdb_graph_cache = ON", "matchdb_graph_cache = OFF", "matchdb_pushdown = OFF",
		"matchdb_graph_cache = ON", "matchdb_pushdown = ON",
	} {
		if w.Exec("SET " + settings); i > 0 {
			w.db.SettleGraphCache()
		}
		w.Tune(scope.Tuning{PrefersCache: i == 3 || i == 0 && w.isLoose})
		answer, err := w.Try(query)
		if !ordered {
			slices.Sort(want)
			slices.Sort(answer.Rows)
		}
		if err != nil || !slices.Equal(answer.Rows, want) {
			plan, _ := w.Try("EXPLAIN " + query)
			w.t.Fatalf("%s;\n%s;\nat %s: %v\ngot  %q\nwant %q\n%s",
				strings.Join(w.log, ";\n"), query, settings, err, answer.Rows, want, strings.Join(plan.Rows, "\n"))
		}
	}
}

// withAndWithoutInclude runs a random test both ways.
func withAndWithoutInclude(t *testing.T, few int, test func(t *testing.T, random *rand.Rand, includes bool)) {
	for name, includes := range map[string]bool{"plain": false, "include": true} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, few, func(t *testing.T, random *rand.Rand) { test(t, random, includes) })
		})
	}
}

func TestMatchEqualsItsJoin(t *testing.T) {
	withAndWithoutInclude(t, 15, func(t *testing.T, random *rand.Rand, includes bool) {
		w := newWorld(t, random, includes, false)
		w.inRounds(8, w.ask)
	})
}

// inRounds asks so many questions after each round of writes. Every other round is a transaction.
func (w *world) inRounds(questions int, ask func()) {
	w.randomWrites(40)
	for round := range 4 {
		inTransaction := round%2 == 1
		// The cache moves on past the transaction's snapshot, and with locks so do the rows that it writes.
		other := *w
		other.Session = w.db.Session()
		switch {
		case round == 1:
			w.write("BEGIN OPTIMISTIC")
			w.randomWrites(20)
			other.randomWrites(5)
		case round == 3 && w.isLoose:
			// A write over newer rows may show it a unique value twice, and then a join's answer depends on its plan.
			w.write("START TRANSACTION WITH CONSISTENT SNAPSHOT")
			other.randomWrites(20)
		case round == 3:
			w.write("START TRANSACTION WITH CONSISTENT SNAPSHOT")
			other.randomWrites(10)
			fallthrough
		default:
			w.randomWrites(20)
		}
		for range questions {
			ask()
		}
		if inTransaction {
			w.write("%s", pick(w.random, "COMMIT", "ROLLBACK"))
		}
		if w.includes && round == 1 {
			w.changeCopies()
		}
		for _, e := range w.edges {
			w.Exec("ADMIN CHECK TABLE " + e.name)
			if round == 1 {
				w.write("ANALYZE TABLE %s, %s", e.name, e.source.name)
			}
		}
	}
}

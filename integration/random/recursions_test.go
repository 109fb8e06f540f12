package random

import (
	"fmt"
	"strings"
)

func (n *network) keyList(prefix string) string { return strings.Join(n.columns(prefix), ", ") }

// reach is a question about a recursion that follows edges.
func (n *network) reach() string {
	if n.oneIn(5) {
		return fmt.Sprintf("WITH RECURSIVE r AS (SELECT %s FROM person WHERE age = 31 UNION SELECT %s FROM r JOIN %s e ON %s WHERE %s) "+
			"SELECT COUNT(*), MIN(LOWER(id)) FROM r", n.keyList(""), n.keyList("e.d"), pick(n.generator, "knows", "pays"), n.same("e.s", "r."),
			pick(n.generator, "TRUE", "e.w > 1"))
	}
	first, stride, start := n.IntN(3)-1, pick(n.generator, 1, 1, 2), "("+n.keyList("")+") = ("+n.somebody()+")"
	most := 2
	if n.people < 100 {
		most, start = 4, pick(n.generator, start, "age = 31", "age > 0")
	}
	extra := pick(n.generator, "0", "0", "r.extra", "e.w", "r.extra + e.w", "r.hops")
	text := fmt.Sprintf("WITH RECURSIVE r AS (SELECT %s, %d AS hops, town AS extra FROM person WHERE %s", n.keyList(""), first, start)
	union := pick(n.generator, " UNION ", " UNION ALL ")
	for _, ends := range [][2]string{{"e.s", "e.d"}, {"e.d", "e.s"}}[:pick(n.generator, 1, 1, 2)] {
		bound := fmt.Sprintf(pick(n.generator, "r.hops < %d", "r.hops < %d", "r.hops + 1 <= %d", "%d > r.hops"), first+n.IntN(most*stride+1))
		text += fmt.Sprintf("%sSELECT %s, r.hops + %d, %s FROM r JOIN %s e ON %s WHERE %s AND %s", union, n.keyList(ends[1]), stride, extra,
			pick(n.generator, "knows", "pays"), n.same(ends[0], "r."), bound, pick(n.generator, "TRUE", "TRUE", "e.w > 1", "e.w > r.hops"))
	}
	return text + ") " + n.ofReached()
}

func (n *network) ofReached() string {
	round := n.IntN(4) - 1
	from := " FROM r" + pick(n.generator, "", "", " JOIN person p ON "+n.same("p.", "r.")+" AND p.age > 0") + " WHERE " + pick(n.generator, "TRUE",
		"("+n.keyList("r.")+") = ("+n.somebody()+")", "("+n.keyList("r.")+") = ("+n.somebody()+")", "r.extra IN (1, 2)") + " AND " +
		pick(n.generator, "TRUE", "TRUE", fmt.Sprint("hops ", pick(n.generator, "<", "<=", ">", ">=", "<>", "="), " ", round),
			fmt.Sprint("hops BETWEEN ", round, " AND 2"))
	switch n.IntN(7) {
	case 0:
		return "SELECT MIN(hops)" + from
	case 1:
		return "SELECT hops" + from + " ORDER BY hops" + pick(n.generator, "", "", " DESC") + " LIMIT 3"
	case 2:
		return "SELECT DISTINCT LOWER(r.id), extra" + from
	case 3:
		return "SELECT COUNT(*) FROM person WHERE (" + n.keyList("") + ") IN (SELECT " + n.keyList("r.") + from + ")"
	case 4:
		return "SELECT hops, COUNT(*)" + from + " GROUP BY hops"
	}
	return "SELECT LOWER(r.id), " + pick(n.generator, "MIN(hops)", "MIN(hops)", "MAX(hops)", "MIN(-hops)", "MIN(extra)", "COUNT(DISTINCT extra)",
		"COUNT(DISTINCT hops)", "COUNT(*)") + from + " GROUP BY " + n.keyList("r.")
}

// combined aggregates a set operation.
func (n *network) combined() string {
	parts := make([]string, 2+n.IntN(2))
	for at := range parts {
		w, _ := n.walk(pick(n.generator, 1, 1, 2-min(n.people/100, 1)))
		parts[at] = fmt.Sprintf("SELECT %sid AS who, %s AS v FROM %s WHERE %s", pick(n.generator, w.ends...), n.columnOf(w.numbers, numbers), w.from,
			pick(n.generator, "TRUE", n.condition(w.numbers, 0)))
	}
	operation := pick(n.generator, " UNION ALL ", " UNION ALL ", " INTERSECT ", " EXCEPT ")
	if n.isPlain && operation == " INTERSECT " { // MySQL 8.4 keeps too many rows of three parts in a derived table.
		parts = parts[:2]
	}
	return "SELECT LOWER(who), " + pick(n.generator, "COUNT(*)", "COUNT(*), SUM(v)", "AVG(v), MAX(v)") +
		" FROM (" + strings.Join(parts, operation) + ") d GROUP BY who"
}

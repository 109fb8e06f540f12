package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// kinds are column types with values to store, and with constants that are awkward to compare with them.
var kinds = []struct {
	typ               string
	values, constants []string
}{
	{"TINYINT", []string{"-128", "-1", "0", "1", "2", "127"}, []string{"1.5", "-0.5", "300", "-300", "'1'", "'1.5'", "'x'", "1e0", "126.9"}},
	{"BIGINT UNSIGNED", []string{"0", "1", "9007199254740992", "9007199254740993", "9223372036854775808", "18446744073709551615"},
		[]string{"-1", "0.5", "'9007199254740993'", "18446744073709551616", "9223372036854775807"}},
	{"DECIMAL(4,1)", []string{"-999.9", "-0.1", "0", "1.0", "1.5", "999.9"}, []string{"1", "1.45", "1.55", "-0.05", "1000", "'1.5'", "'1.46'", "1.5e0"}},
	{"DOUBLE", []string{"-1.5", "0", "0.1", "1", "1e100"}, []string{"0.10", "'1'", "2", "-0.0"}},
	{"VARCHAR(3) COLLATE utf8mb4_0900_bin", []string{"''", "'a'", "'A'", "'ab'", "'b'", "'1'", "'é'"},
		[]string{"'abcd'", "1", "0", "'B'", "x'61'", "'A' COLLATE utf8mb4_general_ci"}},
	{"VARCHAR(3) COLLATE utf8mb4_general_ci", []string{"''", "'a'", "'AB'", "'b'", "'Z'", "'é'"}, []string{"'A'", "'ab'", "'E'", "'abcd'", "'_'", "'A' COLLATE utf8mb4_bin"}},
	{"VARCHAR(3)", []string{"''", "'a'", "'a '", "'AB'", "'ß'", "'é'"}, []string{"'A'", "'ss'", "'E'", "'s'", "0", "'A' COLLATE utf8mb4_bin"}},
	{"VARBINARY(3)", []string{"''", "'a'", "x'00'", "x'ff'", "'ab'"}, []string{"'A'", "x'6100'", "'abcd'"}},
	{"DATE", []string{"'1999-12-31'", "'2020-01-01'", "'2020-01-02'"}, []string{"'2020-01-01 12:00:00'", "'2020-01-02 00:00:00'", "'2020-1-1'"}},
	{"DATETIME", []string{"'2020-01-01 00:00:00'", "'2020-01-01 00:00:01'"}, []string{"'2020-01-01'", "'2020-01-01 00:00:00.4'", "'2020-01-01 00:00:00.6'"}},
	{"ENUM('z','a','m')", []string{"'z'", "'a'", "'m'"}, []string{"'q'", "2"}},
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

func randomCondition(random *rand.Rand, constants []string, depth int) string {
	column, constant := pick(random, []string{"a", "b"}), func() string { return pick(random, constants) }
	switch choice := random.IntN(8); {
	case choice < 3 && depth > 0:
		return fmt.Sprintf("(%s %s %s)", randomCondition(random, constants, depth-1), pick(random, []string{"AND", "OR"}), randomCondition(random, constants, depth-1))
	case choice == 3:
		return fmt.Sprintf("%s %s (%s, %s, %s)", column, pick(random, []string{"IN", "NOT IN"}), constant(), constant(), constant())
	case choice == 4:
		return fmt.Sprintf("%s BETWEEN %s AND %s", column, constant(), constant())
	case choice == 5:
		return fmt.Sprintf("%s %s %s", constant(), pick(random, []string{"=", "<", ">="}), column)
	default:
		return fmt.Sprintf("%s %s %s", column, pick(random, []string{"=", "<=>", "<>", "<", "<=", ">", ">="}), constant())
	}
}

// A condition in the select list of a table without indexes is the oracle for the same condition as a filter.
func TestIndexesChangeNoAnswer(t *testing.T) {
	for seed, kind := range kinds {
		t.Run(kind.typ, func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			s := enginetest.Open(t).Session()
			columns := fmt.Sprintf("id INT, a %s, b %[1]s", kind.typ)
			s.Exec("CREATE TABLE plain (" + columns + ")")
			values := append([]string{"NULL"}, kind.values...)
			for i, a := range values {
				for j, b := range values {
					s.Exec(fmt.Sprintf("INSERT INTO plain VALUES (%d, %s, %s)", i*len(values)+j, a, b))
				}
			}
			s.Exec("CREATE TABLE indexed (" + columns + ", KEY (a, b), KEY (b)) SELECT * FROM plain")
			s.Exec("CREATE TABLE keyed (" + columns + ", PRIMARY KEY (a)) SELECT * FROM plain WHERE id % " + fmt.Sprint(len(values)+1) + " = 0 AND id > 0")
			constants := slices.Concat(values, kind.constants)
			for range 150 {
				condition, direction := randomCondition(random, constants, 2), pick(random, []string{"ASC", "DESC"})
				for table, rows := range map[string]string{"indexed": "plain", "keyed": "(SELECT * FROM keyed LIMIT 100) k"} {
					var want []string
					for _, row := range s.Rows(fmt.Sprintf("SELECT id, %s FROM %s ORDER BY a %s, b %[3]s", condition, rows, direction)) {
						if id, ok := strings.CutSuffix(row, " | 1"); ok {
							want = append(want, id)
						}
					}
					order := map[string]string{"indexed": "a %[1]s, b %[1]s", "keyed": "a %s"}[table]
					query := fmt.Sprintf("SELECT id FROM %s WHERE %s ORDER BY ", table, condition) + fmt.Sprintf(order, direction)
					if got := s.Rows(query); !slices.Equal(got, want) {
						t.Errorf("%s\ngot %v\nwant %v", query, got, want)
					}
				}
			}
		})
	}
}

// "=" over all pairs is the oracle for every way to join, between all kinds of column.
func TestJoinsAgreeWithEquality(t *testing.T) {
	s := enginetest.Open(t).Session()
	for i, kind := range kinds {
		s.Exec(fmt.Sprintf("CREATE TABLE t%d (id INT PRIMARY KEY AUTO_INCREMENT, v %s, KEY (v))", i, kind.typ))
		s.Exec(fmt.Sprintf("INSERT INTO t%d (v) VALUES (NULL), (%s)", i, strings.Join(kind.values, "), (")))
	}
	for i := range kinds {
		for j := range kinds {
			pairs, err := s.Try(fmt.Sprintf("SELECT l.id, r.id, l.v = r.v FROM t%d l, t%d r ORDER BY 1, 2", i, j))
			if err != nil {
				continue // These kinds cannot be compared.
			}
			var joined, matched []string
			for _, row := range pairs.Rows {
				if pair, ok := strings.CutSuffix(row, " | 1"); ok {
					joined, matched = append(joined, pair), append(matched, strings.Split(pair, " | ")[0])
				}
			}
			matched = slices.Compact(matched)
			for query, want := range map[string][]string{
				"SELECT /*+ JOIN_ORDER(l, r) LOOKUP_JOIN(l, r) */ l.id, r.id FROM t%d l JOIN t%d r ON l.v = r.v ORDER BY 1, 2": joined,
				"SELECT /*+ HASH_JOIN(l, r) */ l.id, r.id FROM t%d l JOIN t%d r ON l.v = r.v ORDER BY 1, 2":                    joined,
				"SELECT id FROM t%d l WHERE v IN (SELECT v FROM t%d r) ORDER BY 1":                                             matched,
				"SELECT id FROM t%d l WHERE v IN (SELECT v FROM t%d r) OR id < 0 ORDER BY 1":                                   matched,
				"SELECT id FROM t%d l WHERE (SELECT COUNT(*) FROM t%d r WHERE l.v = r.v) > 0 ORDER BY 1":                       matched,
			} {
				query = fmt.Sprintf(query, i, j)
				if got, err := s.Try(query); err != nil || !slices.Equal(got.Rows, want) {
					t.Errorf("%s with %s: %s\ngot %v, %v\nwant %v", kinds[i].typ, kinds[j].typ, query, got.Rows, err, want)
				}
			}
		}
	}
}

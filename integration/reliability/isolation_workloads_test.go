package reliability

import (
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"matchdb/integration/harness"
)

const (
	listCount = 6
	ringSize  = 24
)

const isolationSchema = `
	CREATE TABLE list (id INT PRIMARY KEY, numbers TEXT NOT NULL);
	CREATE TABLE claim (id BIGINT PRIMARY KEY, name BIGINT, UNIQUE (name));
	CREATE TABLE spot (id INT PRIMARY KEY);
	CREATE TABLE tie (id BIGINT PRIMARY KEY, a INT SOURCE KEY REFERENCES spot, b INT DESTINATION KEY REFERENCES spot);
	CREATE TABLE bead (id INT PRIMARY KEY);
	CREATE TABLE thread (a INT SOURCE KEY REFERENCES bead, b INT DESTINATION KEY REFERENCES bead, PRIMARY KEY (a))`

// errAnomaly marks what a check has found, as against a failure to run it.
var errAnomaly = errors.New("anomaly")

// arena is a database, and a client for each of the doors.
type arena struct {
	db    *sql.DB
	doors []door
	// modes has that of each door.
	modes []mode
	// rounds is how many transactions each client tries.
	rounds        int
	commits, lost atomic.Int64
	// nodes has a pool for each server.
	nodes []*sql.DB
}

func (a *arena) reset(script string) error {
	_, err := a.db.Exec(script)
	return err
}

// race calls round once for each client, all at the same time, and does so a.rounds times.
func (a *arena) race(round func(client, number int) error) error {
	failures := make([]error, len(a.doors))
	for number := 0; number < a.rounds && errors.Join(failures...) == nil; number++ {
		var group sync.WaitGroup
		for client := range a.doors {
			group.Go(func() { failures[client] = round(client, number) })
		}
		group.Wait()
	}
	return errors.Join(failures...)
}

var errChangedMind = errors.New("the client rolls back")

func (a *arena) try(client int, work func(say) error) (committed bool, err error) {
	switch err := a.doors[client](work); {
	case err == nil:
		a.commits.Add(1)
		return true, nil
	case lostARace(err):
		a.lost.Add(1)
		return false, nil
	case errors.Is(err, errChangedMind):
		return false, nil
	default:
		return false, err
	}
}

func (a *arena) expectRows(query string, want []string) error {
	got, err := harness.QueryLines(a.db, query)
	slices.Sort(got)
	if slices.Sort(want); err == nil && !slices.Equal(got, want) {
		return fmt.Errorf("%w: %s\ngot  %q\nwant %q", errAnomaly, query, got, want)
	}
	return err
}

func parseNumbers(text string) (numbers []int64) {
	for field := range strings.FieldsSeq(text) {
		numbers = append(numbers, harness.Must(strconv.ParseInt(field, 10, 64)))
	}
	return numbers
}

var (
	readList   = phrase{"SELECT numbers FROM list WHERE id = %d", "MATCH (l:list {id: %d}) RETURN l.numbers"}
	lockList   = phrase{"SELECT numbers FROM list WHERE id = %d FOR UPDATE", "MATCH (l:list {id: %d}) SET l.numbers = l.numbers RETURN l.numbers"}
	appendList = phrase{"UPDATE list SET numbers = CONCAT(numbers, ' %[2]d') WHERE id = %[1]d", "MATCH (l:list {id: %d}) SET l.numbers = l.numbers + ' %d'"}
)

// appendToLists records a history of reads and appends, for checkHistory.
func appendToLists(a *arena) error {
	err := a.reset("DELETE FROM list; INSERT INTO list VALUES " + harness.ValuesOf(listCount, func(i int) string { return fmt.Sprint(i, ", ''") }))
	if err != nil {
		return err
	}
	var clock, lastNumber atomic.Int64
	history := make([]record, a.rounds*len(a.doors))
	err = a.race(func(client, number int) (err error) {
		random, r := rand.New(rand.NewPCG(uint64(client), uint64(number))), &history[number*len(a.doors)+client]
		r.began, r.mode = clock.Add(1), a.modes[client]
		r.committed, err = a.try(client, func(say say) error {
			for range 1 + random.IntN(6) {
				next, read := access{list: random.IntN(listCount), locks: random.IntN(4) == 0}, readList
				if next.locks {
					read = lockList
				}
				if random.IntN(3) == 0 {
					next.appended = lastNumber.Add(1)
					if _, err := say(appendList, next.list, next.appended); err != nil {
						return err
					}
				} else if rows, err := say(read, next.list); err != nil {
					return err
				} else {
					next.read = parseNumbers(strings.Join(rows, " "))
				}
				r.accesses = append(r.accesses, next)
			}
			return failIf(random.IntN(10) == 0, errChangedMind)
		})
		r.ended = clock.Add(1)
		return err
	})
	rows, readErr := harness.QueryLines(a.db, "SELECT numbers FROM list ORDER BY id")
	if err = errors.Join(err, readErr); err != nil {
		return err
	}
	var final [][]int64
	for _, row := range rows {
		final = append(final, parseNumbers(row))
	}
	if err := checkHistory(history, final); err != nil {
		return fmt.Errorf("%w: %w", errAnomaly, err)
	}
	return nil
}

var insertClaim = phrase{"INSERT INTO claim VALUES (%d, %d)", "CREATE (:claim {id: %d, name: %d})"}

// claimNames has all clients insert the same unique value. Exactly one may succeed, unless all lose.
func claimNames(a *arena) error {
	if err := a.reset("DELETE FROM claim"); err != nil {
		return err
	}
	var winners sync.Map
	err := a.race(func(client, name int) error {
		id := name*len(a.doors) + client
		won, err := a.try(client, func(say say) error { _, err := say(insertClaim, id, name); return err })
		if won {
			if rival, taken := winners.LoadOrStore(name, id); taken {
				return fmt.Errorf("%w: rows %d and %d both have the unique name %d", errAnomaly, rival, id, name)
			}
		}
		return err
	})
	var want []string
	for name, id := range winners.Range {
		want = append(want, fmt.Sprint(id, name))
	}
	return errors.Join(err, a.expectRows("SELECT id, name FROM claim", want))
}

var (
	deleteSpot = phrase{"DELETE FROM spot WHERE id = %d", "MATCH (s:spot {id: %d}) DELETE s"}
	insertTie  = phrase{"INSERT INTO tie VALUES (%d, %d, %d)", "MATCH (a:spot {id: %[2]d}), (b:spot {id: %[3]d}) CREATE (a)-[:tie {id: %[1]d}]->(b)"}
)

// tieAndDelete has clients add edges to and from a vertex while others delete it.
func tieAndDelete(a *arena) error {
	if err := a.reset("DELETE FROM tie; DELETE FROM spot; INSERT INTO spot VALUES " + harness.ValuesOf(a.rounds+1, strconv.Itoa)); err != nil {
		return err
	}
	err := a.race(func(client, spot int) error {
		_, err := a.try(client, func(say say) (err error) {
			switch id := spot*len(a.doors) + client; (client + spot) % 3 {
			case 0:
				_, err = say(deleteSpot, spot)
			case 1:
				_, err = say(insertTie, id, spot, a.rounds)
			default:
				_, err = say(insertTie, id, a.rounds, spot)
			}
			return err
		})
		return err
	})
	return errors.Join(err, a.expectRows("SELECT id FROM tie WHERE a + 0 NOT IN (SELECT id FROM spot) OR b + 0 NOT IN (SELECT id FROM spot)", nil))
}

var (
	followThread = phrase{
		"SELECT b.id, c.id, d.id FROM MATCH (bead WHERE id = %d).OUT(thread).(b).OUT(thread).(c).OUT(thread).(d)",
		"MATCH (:bead {id: %d})-[:thread]->(b)-[:thread]->(c)-[:thread]->(d) RETURN b.id, c.id, d.id",
	}
	moveThread = phrase{
		"UPDATE thread SET b = %[2]d WHERE a = %[1]d",
		"MATCH (a:bead {id: %d})-[t:thread]->(), (b:bead {id: %d}) DELETE t CREATE (a)-[:thread]->(b)",
	}
	allThreads = phrase{"SELECT x.id, y.id FROM MATCH (x).OUT(thread).(y)", "MATCH (x:bead)-[:thread]->(y) RETURN x.id, y.id"}
	// Plain SQL reads a whole table from the store.
	threadRows = phrase{"SELECT a, b FROM thread", "MATCH (y:bead)<-[:thread]-(x) RETURN x.id, y.id"}
	reachable  = phrase{
		"SELECT COUNT(DISTINCT y.id) FROM MATCH ANY (bead WHERE id = %d).IN(thread)+.(y)",
		"MATCH (:bead {id: %d})<-[:thread*]-(y) RETURN count(DISTINCT y.id)",
	}
)

// turnRing has some clients swap neighbours in a ring, while all traverse it. It calls between before each transaction.
func turnRing(a *arena, between func() error) error {
	err := a.reset("DELETE FROM thread; DELETE FROM bead; INSERT INTO bead VALUES " + harness.ValuesOf(ringSize, strconv.Itoa) +
		"; INSERT INTO thread VALUES " + harness.ValuesOf(ringSize, func(i int) string { return fmt.Sprint(i, ",", (i+1)%ringSize) }))
	if err != nil {
		return err
	}
	return a.race(func(client, number int) error {
		if err := between(); err != nil {
			return err
		}
		start := rand.New(rand.NewPCG(uint64(client), uint64(number))).IntN(ringSize)
		_, err := a.try(client, func(say say) error {
			if (client+number)%3 != 0 {
				if err := swapNeighbours(say, start); err != nil {
					return err
				}
			}
			return requireWholeRing(say, start)
		})
		return err
	})
}

func swapNeighbours(say say, a int) error {
	rows, err := say(followThread, a)
	if err != nil || len(rows) != 1 {
		return errors.Join(err, failIf(err == nil, fmt.Errorf("%w: bead %d leads to %q", errAnomaly, a, rows)))
	}
	next := parseNumbers(rows[0])
	b, c, d := next[0], next[1], next[2]
	for _, move := range [][]any{{a, c}, {c, b}, {b, d}} {
		if _, err := say(moveThread, move...); err != nil {
			return err
		}
	}
	return nil
}

func requireWholeRing(say say, start int) error {
	var answers [3][]string
	for i, p := range []phrase{allThreads, threadRows, {fmt.Sprintf(reachable.sql, start), fmt.Sprintf(reachable.cypher, start)}} {
		rows, err := say(p)
		if err != nil {
			return err
		}
		answers[i] = slices.Sorted(slices.Values(rows))
	}
	next, visited := map[int64]int64{}, map[int64]bool{}
	for _, row := range answers[0] {
		ends := parseNumbers(row)
		next[ends[0]] = ends[1]
	}
	at := int64(0)
	for ; !visited[at]; at = next[at] {
		visited[at] = true
	}
	if at != 0 || len(visited) != ringSize || len(answers[0]) != ringSize || !slices.Equal(answers[0], answers[1]) || !slices.Equal(answers[2], []string{fmt.Sprint(ringSize)}) {
		return fmt.Errorf("%w: a traversal found %q, the rows are %q, and %q beads are reached", errAnomaly, answers[0], answers[1], answers[2])
	}
	return nil
}

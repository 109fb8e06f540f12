package reliability

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"

	"matchdb/integration/harness"
)

const (
	accountCount = 8
	pointCount   = 100
	// segmentCount takes a schema change several batches.
	segmentCount = 5000
	movedCount   = 50
)

var crashSchema = `
	CREATE TABLE account (id INT PRIMARY KEY, balance BIGINT NOT NULL, KEY (balance));
	CREATE TABLE flow (teller INT, account INT, amount BIGINT NOT NULL, PRIMARY KEY (teller, account));
	CREATE TABLE person (id INT PRIMARY KEY, circle INT, status VARCHAR(20), FULLTEXT (status));
	CREATE TABLE knows (id INT PRIMARY KEY, circle INT,
		a INT SOURCE KEY REFERENCES person INCLUDE (status) ON DELETE CASCADE,
		b INT DESTINATION KEY REFERENCES person INCLUDE (status) ON DELETE CASCADE);
	CREATE TABLE point (id INT PRIMARY KEY);
	CREATE TABLE segment (id INT PRIMARY KEY, a INT, b INT, weight INT);
	CREATE TABLE cargo (id INT PRIMARY KEY, batch INT, filler MEDIUMTEXT, KEY (batch));
	INSERT INTO account VALUES ` + harness.ValuesOf(accountCount, func(i int) string { return fmt.Sprint(i, ", 0") }) + `;
	INSERT INTO point VALUES ` + harness.ValuesOf(pointCount, func(i int) string { return fmt.Sprint(i) }) + `;
	INSERT INTO segment VALUES ` + harness.ValuesOf(segmentCount, func(i int) string { return fmt.Sprintf("%d, %d, 0, %[1]d", i, i%pointCount) })

// model is what one client has made of its own part of the data. It never changes.
type model interface {
	// next returns statements that commit together, and their result.
	next(random *rand.Rand) (statements []string, after model)
	// expected gives, for each of some queries, its rows in any order.
	expected() map[string][]string
}

func initialModels() []model {
	return []model{teller{id: 0}, teller{id: 1}, teller{id: 2}, newCircle(0), newCircle(1), mover{}, architect{}, shipper{}}
}

// teller moves money between accounts that all tellers share, and books its own flows.
type teller struct {
	id    int
	flows [accountCount]int
}

func (m teller) next(random *rand.Rand) (statements []string, _ model) {
	accounts, amount := random.Perm(accountCount)[:2], 1+random.IntN(1000)
	for _, account := range accounts {
		amount = -amount
		m.flows[account] += amount
		statements = append(statements,
			fmt.Sprintf("UPDATE account SET balance = balance + %d WHERE id = %d", amount, account),
			fmt.Sprintf("INSERT INTO flow VALUES (%d, %d, %d) ON DUPLICATE KEY UPDATE amount = amount + %[3]d", m.id, account, amount))
	}
	return statements, m
}

func (m teller) expected() map[string][]string {
	var rows []string
	for account, amount := range m.flows {
		if amount != 0 {
			rows = append(rows, fmt.Sprint(account, amount))
		}
	}
	return map[string][]string{fmt.Sprint("SELECT account, amount FROM flow WHERE amount <> 0 AND teller = ", m.id): rows}
}

// circle adds and removes people and edges, by cascade too, and changes a column that edges include.
type circle struct {
	id, lastID int
	people     map[int]string
	edges      map[int][2]int
}

func newCircle(id int) circle {
	return circle{id: id, lastID: id << 24, people: map[int]string{}, edges: map[int][2]int{}}
}

func (m circle) next(random *rand.Rand) (statements []string, _ model) {
	m.people, m.edges = maps.Clone(m.people), maps.Clone(m.edges)
	for range 1 + random.IntN(4) {
		m.lastID++
		statements = append(statements, m.change(random, fmt.Sprint("status", m.lastID)))
	}
	return statements, m
}

func (m circle) change(random *rand.Rand, status string) string {
	if len(m.people) < 20 {
		m.people[m.lastID] = status
		return fmt.Sprintf("INSERT INTO person VALUES (%d, %d, '%s')", m.lastID, m.id, status)
	}
	people := slices.Sorted(maps.Keys(m.people))
	a, b := people[random.IntN(len(people))], people[random.IntN(len(people))]
	switch random.IntN(8) {
	case 0:
		delete(m.people, a)
		maps.DeleteFunc(m.edges, func(_ int, ends [2]int) bool { return ends[0] == a || ends[1] == a })
		return fmt.Sprint("DELETE FROM person WHERE id = ", a)
	case 1:
		maps.DeleteFunc(m.edges, func(_ int, ends [2]int) bool { return ends[0] == a })
		return fmt.Sprint("DELETE FROM knows WHERE a = ", a)
	case 2, 3:
		m.people[a] = status
		return fmt.Sprintf("UPDATE person SET status = '%s' WHERE id = %d", status, a)
	default:
		m.edges[m.lastID] = [2]int{a, b}
		return fmt.Sprintf("INSERT INTO knows VALUES (%d, %d, %d, %d)", m.lastID, m.id, a, b)
	}
}

func (m circle) expected() map[string][]string {
	var people, edges, statuses []string
	for id, status := range m.people {
		people = append(people, fmt.Sprint(id, " ", status))
	}
	for id, ends := range m.edges {
		edges = append(edges, fmt.Sprint(id, ends[0], ends[1]))
		statuses = append(statuses, m.people[ends[0]]+" "+m.people[ends[1]])
	}
	return map[string][]string{
		fmt.Sprint("SELECT id, status FROM person WHERE circle = ", m.id):                              people,
		fmt.Sprint("SELECT id, a, b FROM knows WHERE circle = ", m.id):                                 edges,
		fmt.Sprintf("SELECT x.status, y.status FROM MATCH (x WHERE circle = %d).OUT(knows).(y)", m.id): statuses,
		fmt.Sprintf("SELECT x.status, y.status FROM MATCH (y WHERE circle = %d).IN(knows).(x)", m.id):  statuses,
	}
}

// mover writes all over the table whose schema the architect changes.
type mover struct{ ends [movedCount]int }

func (m mover) next(random *rand.Rand) ([]string, model) {
	at := random.IntN(movedCount)
	m.ends[at] = random.IntN(pointCount)
	return []string{fmt.Sprintf("UPDATE segment SET b = %d WHERE id = %d", m.ends[at], at*(segmentCount/movedCount))}, m
}

func (m mover) expected() map[string][]string {
	var rows []string
	for at, end := range m.ends {
		if end != 0 {
			rows = append(rows, fmt.Sprint(at*(segmentCount/movedCount), end))
		}
	}
	return map[string][]string{
		"SELECT id, b FROM segment WHERE b <> 0":                         rows,
		"SELECT COUNT(*) FROM segment WHERE CAST(weight AS SIGNED) = id": {fmt.Sprint(segmentCount)},
	}
}

// architect makes and undoes schema changes that take a pass over the rows.
type architect struct{ made [len(schemaChanges)]bool }

var schemaChanges = [...]struct{ make, undo, evidence string }{
	{"ADD INDEX by_end (b, weight)", "DROP INDEX by_end", "STATISTICS WHERE INDEX_NAME = 'by_end' AND SEQ_IN_INDEX = 1"},
	{
		"ADD SOURCE KEY (a) REFERENCES point, ADD DESTINATION KEY (b) REFERENCES point", "DROP SOURCE KEY, DROP DESTINATION KEY",
		"GRAPH_EDGES WHERE TABLE_NAME = 'segment'",
	},
	{"MODIFY weight VARCHAR(9)", "MODIFY weight INT", "COLUMNS WHERE COLUMN_NAME = 'weight' AND DATA_TYPE = 'varchar'"},
	{"ADD extra INT NOT NULL DEFAULT (id + 1)", "DROP COLUMN extra", "COLUMNS WHERE COLUMN_NAME = 'extra'"},
}

func (m architect) next(random *rand.Rand) ([]string, model) {
	at := random.IntN(len(m.made))
	if m.made[at] = !m.made[at]; m.made[at] {
		return []string{"ALTER TABLE segment " + schemaChanges[at].make}, m
	}
	return []string{"ALTER TABLE segment " + schemaChanges[at].undo}, m
}

func (m architect) expected() map[string][]string {
	answers := map[string][]string{}
	for at, change := range schemaChanges {
		query := "SELECT 1 FROM information_schema." + change.evidence + " AND TABLE_SCHEMA = 'd'"
		if answers[query] = nil; m.made[at] {
			answers[query] = []string{"1"}
		}
	}
	return answers
}

// shipper loads files, some so large that their commit bypasses the log, and truncates the table.
type shipper struct {
	lastBatch int
	loads     []load
}

type load struct{ batch, fillerSize int }

const loadRows = 300

func (m shipper) next(random *rand.Rand) ([]string, model) {
	if len(m.loads) > random.IntN(4) {
		m.loads = nil
		return []string{"TRUNCATE cargo"}, m
	}
	m.lastBatch++
	l := load{m.lastBatch, []int{10, 2000, 30000}[random.IntN(3)]}
	m.loads = append(slices.Clip(m.loads), l)
	mysql.RegisterReaderHandler("cargo", func() io.Reader {
		var file bytes.Buffer
		for i := range loadRows {
			fmt.Fprintf(&file, "%d\t%d\t%s\n", l.batch*loadRows+i, l.batch, strings.Repeat("x", l.fillerSize))
		}
		return &file
	})
	return []string{"LOAD DATA LOCAL INFILE 'Reader::cargo' INTO TABLE cargo"}, m
}

func (m shipper) expected() map[string][]string {
	var rows []string
	for _, l := range m.loads {
		rows = append(rows, fmt.Sprint(l.batch, l.fillerSize, loadRows))
	}
	return map[string][]string{"SELECT batch, LENGTH(filler) AS size, COUNT(*) FROM cargo GROUP BY batch, size": rows}
}

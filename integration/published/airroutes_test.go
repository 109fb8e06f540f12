package published

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"matchdb/integration/datasets"
	"matchdb/integration/harness"
)

func TestAirRoutes(t *testing.T) {
	load, directory := datasets.AirRoutes(t), t.TempDir()
	s := harness.Serve(t, directory)
	s.Run("CREATE DATABASE air; USE air; " + strings.Join(load, ";\n"))
	s.Stop()
	restarted := func(t *testing.T) *harness.Server {
		s := harness.Serve(t, directory)
		t.Cleanup(s.Stop)
		return s
	}
	t.Run("published figures", func(t *testing.T) { checkPublishedFigures(restarted(t)) })
	t.Run("joins", func(t *testing.T) { checkAgainstJoins(restarted(t)) })
	t.Run("fewest flights and miles", func(t *testing.T) { checkPaths(restarted(t)) })
	t.Run("runaway", func(t *testing.T) { checkRunaway(restarted(t)) })
}

// checkPublishedFigures has its numbers from the data set's README.
func checkPublishedFigures(s *harness.Server) {
	for query, want := range map[string][]string{
		"SELECT COUNT(*) FROM MATCH (airport)":                                                                                 {"3504"},
		"SELECT COUNT(*) FROM MATCH ().OUT().()":                                                                               {"57645"},
		"SELECT COUNT(*), ROUND(AVG(dist), 3), MIN(dist) FROM MATCH (a).OUT(route).(b)":                                        {"50637\t1212.918\t2"},
		"SELECT a.code, b.code, dist FROM MATCH (a).OUT(route).(b) ORDER BY dist DESC, a.code LIMIT 2":                         {"JFK\tSIN\t9526", "SIN\tJFK\t9526"},
		"SELECT c.name, COUNT(*) n FROM MATCH (a).OUT(in_country).(c) GROUP BY c.id ORDER BY n DESC LIMIT 1":                   {"United States\t586"},
		"SELECT c.name, COUNT(*) n FROM MATCH (a).OUT(in_continent).(c) GROUP BY c.id ORDER BY n DESC LIMIT 1":                 {"North America\t989"},
		"SELECT a.code, COUNT(*) n FROM MATCH (a).BOTH(route) GROUP BY a.id ORDER BY n DESC LIMIT 5":                           {"FRA\t620", "IST\t618", "CDG\t587", "AMS\t568", "MUC\t541"},
		"SELECT COUNT(*) FROM airport a WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).BOTH(route))":                                {"28"},
		"SELECT COUNT(*) FROM MATCH (a).OUT(route).(b) WHERE NOT EXISTS (SELECT 1 FROM MATCH (b).OUT(route).(a))":              {"339"},
		"SELECT COUNT(*) FROM MATCH (a).OUT(route).(b) LEFT JOIN route r ON r.src = b.id AND r.dst = a.id WHERE r.src IS NULL": {"339"},
	} {
		s.Expect("USE air; "+query, want...)
	}
	s.Run("USE air; ADMIN CHECK TABLE airport, route, in_country, in_continent")
}

func checkAgainstJoins(s *harness.Server) {
	const twoFlights = "FROM airport a JOIN route r ON r.src = a.id JOIN airport b ON b.id = r.dst JOIN route q ON q.src = b.id JOIN airport c ON c.id = q.dst"
	for match, join := range map[string]string{
		"SELECT b.code, c.code FROM MATCH (a WHERE code = 'AUS').OUT(route).(b).OUT(route WHERE dist > 4000).(c) ORDER BY 1, 2":          "SELECT b.code, c.code " + twoFlights + " WHERE a.code = 'AUS' AND q.dist > 4000 ORDER BY 1, 2",
		"SELECT DISTINCT c.city FROM MATCH (a WHERE country = 'NZ').OUT(route).OUT(route).(c) ORDER BY city LIMIT 50":                    "SELECT DISTINCT c.city " + twoFlights + " WHERE a.country = 'NZ' ORDER BY c.city LIMIT 50",
		"SELECT c.country, COUNT(*), SUM(r.dist) FROM MATCH (a WHERE code = 'LHR').OUT(route AS r).OUT(route).(c) GROUP BY 1 ORDER BY 1": "SELECT c.country, COUNT(*), SUM(r.dist) " + twoFlights + " WHERE a.code = 'LHR' GROUP BY 1 ORDER BY 1",
		"SELECT COUNT(*) FROM MATCH (a WHERE region = 'US-AK').OUT(route).OUT(route).OUT(route).(a)":                                     "SELECT COUNT(*) " + twoFlights + " JOIN route z ON z.src = c.id AND z.dst = a.id WHERE a.region = 'US-AK'",
	} {
		want := s.Run("USE air; " + join)
		if want == "" {
			s.T.Errorf("%s gives no rows", join)
		}
		s.Expect("USE air; "+match, want)
	}
}

type flight struct{ to, miles int }

type arrivals []flight

func (a arrivals) Len() int           { return len(a) }
func (a arrivals) Less(i, j int) bool { return a[i].miles < a[j].miles }
func (a arrivals) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *arrivals) Push(x any)        { *a = append(*a, x.(flight)) }
func (a *arrivals) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

func fewestFlights(flights map[int][]flight, from int) map[int]int {
	hops := map[int]int{from: 0}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, f := range flights[queue[0]] {
			if _, seen := hops[f.to]; !seen {
				hops[f.to], queue = hops[queue[0]]+1, append(queue, f.to)
			}
		}
	}
	return hops
}

func fewestMiles(flights map[int][]flight, from int) map[int]int {
	miles := map[int]int{}
	for queue := (&arrivals{{to: from}}); queue.Len() > 0; {
		at := heap.Pop(queue).(flight)
		if _, settled := miles[at.to]; settled {
			continue
		}
		miles[at.to] = at.miles
		for _, f := range flights[at.to] {
			heap.Push(queue, flight{f.to, at.miles + f.miles})
		}
	}
	return miles
}

func checkPaths(s *harness.Server) {
	flights := map[int][]flight{}
	for _, record := range datasets.Records(s.T, filepath.Join(datasets.Dir(s.T, "air-routes"), "route.csv")) {
		from, _ := strconv.Atoi(record[0])
		to, _ := strconv.Atoi(record[1])
		miles, _ := strconv.Atoi(record[2])
		flights[from] = append(flights[from], flight{to, miles})
	}
	random, script, want := rand.New(rand.NewPCG(1, 1)), "USE air;", []string{}
	for range 200 {
		from, to := 1+random.IntN(3504), 1+random.IntN(3504)
		path := fmt.Sprintf("(airport WHERE id = %d).OUT(route COST dist)*.(b WHERE id = %d)", from, to)
		script += fmt.Sprintf("SELECT (SELECT p.hops FROM MATCH p = ANY SHORTEST %s), (SELECT p.cost FROM MATCH p = ANY CHEAPEST %s);\n", path, path)
		if hops, reachable := fewestFlights(flights, from)[to]; reachable {
			want = append(want, fmt.Sprintf("%d\t%d", hops, fewestMiles(flights, from)[to]))
		} else {
			want = append(want, "NULL\tNULL")
		}
	}
	s.Expect(script, want...)
}

func checkRunaway(s *harness.Server) {
	s.CapMemory(1 << 30)
	const trails = "SELECT COUNT(*) FROM MATCH TRAIL (airport AS a).BOTH(route)*.(b)"
	runaway := s.Client("mysql", "--batch", "--skip-column-names", "--force", "--skip-reconnect", "air")
	runaway.Stdin = strings.NewReader("SET max_execution_time = 3000;\n" + trails + ";\nSELECT 'still here';")
	ended := make(chan string)
	go func() {
		output, _ := runaway.CombinedOutput() // It fails, as its output shows.
		ended <- string(output)
	}()
	for answered := 0; ; {
		select {
		case output := <-ended:
			if !strings.Contains(output, "ERROR 3024") || !strings.Contains(output, "still here") || answered == 0 {
				s.T.Errorf("%d queries were answered beside one that ended with:\n%s", answered, output)
			}
			return
		default:
			output := s.Run("USE air; SELECT COUNT(*) FROM MATCH (a WHERE code = 'FRA').OUT(route); SHOW FULL PROCESSLIST")
			if strings.HasPrefix(output, "310\n") && strings.Contains(output, trails) {
				answered++
			}
		}
	}
}

package commands

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"matchdb/integration/datasets"
	"matchdb/integration/harness"
)

func importSucceeds(t *testing.T, command *exec.Cmd, phrases ...string) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command.Args[1:], err, output)
	}
	return harness.RequirePhrases(t, string(output), phrases)
}

func savedAs(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// spelled writes records with encoding/csv, after respell has changed each value below the header.
func spelled(t *testing.T, records [][]string, delimiter rune, respell func(column int, value string) string) string {
	t.Helper()
	var file strings.Builder
	writer := csv.NewWriter(&file)
	writer.Comma = delimiter
	changed := slices.Clone(records)
	for i := 1; respell != nil && i < len(records); i++ {
		changed[i] = nil
		for column, value := range records[i] {
			changed[i] = append(changed[i], respell(column, value))
		}
	}
	if err := writer.WriteAll(changed); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func encoded(t *testing.T, text string, as encoding.Encoding) string {
	t.Helper()
	saved, err := as.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return saved
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := writer.Write([]byte(text)); err != nil || writer.Close() != nil {
		t.Fatal("cannot compress", err)
	}
	return packed.String()
}

// expectRecords compares a table with records that encoding/csv has read.
func expectRecords(s *harness.Server, table string, records [][]string) {
	s.T.Helper()
	got := strings.Split(s.Run("SELECT "+strings.Join(records[0], ", ")+" FROM d."+table+" ORDER BY 1, 2"), "\n")
	if len(got) != len(records)-1 {
		s.T.Fatalf("%s has %d rows, want %d", table, len(got), len(records)-1)
	}
	sameValue := func(a, b string) bool {
		x, errA := strconv.ParseFloat(a, 64)
		y, errB := strconv.ParseFloat(b, 64)
		return a == b || errA == nil && errB == nil && x == y && strings.Contains(b, ".")
	}
	for i, want := range records[1:] {
		if !slices.EqualFunc(strings.Split(got[i], "\t"), want, sameValue) {
			s.T.Fatalf("%s: got %q, want %q", table, got[i], want)
		}
	}
}

const firstNumberOfAirport = 7

// inLocale respells an airport's numbers as the Unicode locale data says.
func inLocale(locale language.Tag) func(int, string) string {
	printer := message.NewPrinter(locale)
	return func(column int, value string) string {
		if whole, err := strconv.Atoi(value); err == nil && (column == 0 || column >= firstNumberOfAirport) {
			return printer.Sprint(whole)
		} else if column >= firstNumberOfAirport && locale != language.English {
			return strings.Replace(value, ".", ",", 1)
		}
		return value
	}
}

func airportsAsJSONLines(t *testing.T, records [][]string) string {
	t.Helper()
	var file strings.Builder
	for _, record := range records[1:] {
		object := map[string]any{}
		for column, value := range record {
			if object[records[0][column]] = value; column == 0 || column >= firstNumberOfAirport {
				object[records[0][column]] = json.Number(value)
			}
		}
		if err := json.NewEncoder(&file).Encode(object); err != nil {
			t.Fatal(err)
		}
	}
	return file.String()
}

func TestImportAirRoutes(t *testing.T) {
	directory := datasets.Dir(t, "air-routes")
	s := harness.Serve(t, t.TempDir())
	importFile := func(table string, flags ...string) {
		importSucceeds(t, s.ImportCommand(table, append(flags, filepath.Join(directory, table+".csv"))...))
	}
	importFile("airport")
	importFile("country")
	importFile("continent")
	importFile("route", "--source", "src:airport", "--destination", "dst:airport")
	importFile("in_country", "--source", "airport:airport", "--destination", "country:country")
	importFile("in_continent", "--source", "airport:airport", "--destination", "continent:continent")
	// The figures are from the data set's README.
	s.Expect("USE d; SELECT COUNT(*) FROM MATCH ().OUT().()", "57645")
	s.Expect("USE d; SELECT COUNT(*), ROUND(AVG(dist), 3) FROM MATCH (a).OUT(route).(b)", "50637\t1212.918")
	s.Expect("USE d; SELECT c.code, COUNT(*) n FROM MATCH (a).OUT(in_continent).(c) GROUP BY c.id ORDER BY n DESC LIMIT 1", "NA\t989")

	const header = "id,code,icao,name,city,region,country,runways,longest,elev,lat,lon"
	airports := append([][]string{strings.Split(header, ",")}, datasets.Records(t, filepath.Join(directory, "airport.csv"))...)
	expectRecords(s, "airport", airports)
	const shapeOf = "SELECT LOWER(column_name), column_type, column_key FROM information_schema.columns WHERE table_schema = 'd' AND table_name = '%s' ORDER BY 1"
	shape := s.Run(fmt.Sprintf(shapeOf, "airport"))
	clean := spelled(t, airports, ',', nil)
	for table, content := range map[string]string{
		"marked":       "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"unicode_text": encoded(t, spelled(t, airports, '\t', nil), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"german":       "sep=;\n" + spelled(t, airports, ';', inLocale(language.German)),
		"french":       "Aéroports;;\n\n" + spelled(t, airports, ';', inLocale(language.French)),
		"thousands":    spelled(t, airports, ',', inLocale(language.English)),
		"old_mac":      strings.ReplaceAll(strings.Replace(clean, header, strings.ToUpper(strings.ReplaceAll(header, ",", " , ")), 1), "\n", "\r"),
		"report":       "Airports of the world,,,\nExported,2025-10-22\n" + strings.Replace(clean, "\n", "\n,,,,,,,,,,,\n", 50) + "Total,,,,,,,4980,,,,\n",
		"json_lines":   gzipped(t, airportsAsJSONLines(t, airports)),
	} {
		importSucceeds(t, s.ImportCommand(table, savedAs(t, "airports", content)), "Imported 3,504 rows")
		expectRecords(s, table, airports)
		s.Expect(fmt.Sprintf(shapeOf, table), shape)
	}

	western := slices.DeleteFunc(slices.Clone(airports), func(record []string) bool {
		_, err := charmap.Windows1252.NewEncoder().String(strings.Join(record, ""))
		return err != nil
	})
	legacy := encoded(t, spelled(t, western, ',', nil), charmap.Windows1252)
	harness.ImportFails(t, s.ImportText("legacy", legacy), "nothing was loaded", "--encoding", "windows-1252")
	s.Run("CREATE TABLE d.legacy LIKE d.airport")
	importSucceeds(t, s.ImportText("legacy", legacy, "--encoding", "windows-1252"))
	expectRecords(s, "legacy", western)
}

func TestImportKeepsNamesAndValuesAsText(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	values := []string{"'); DROP TABLE t; --", `back\slash\`, `\N`, "NULL", "tab\there", "two\nlines", "nul\x00", "😀", "?"}
	file, want := "id,a`b?,select\n", []string{}
	for i, value := range values {
		file += fmt.Sprintf("%d,\"%s\",x\n", i, value)
		want = append(want, fmt.Sprintf("%X", value))
	}
	importSucceeds(t, s.ImportText("odd` table?", file))
	s.Expect("SELECT HEX(`a``b?`) FROM d.`odd`` table?` ORDER BY id", want...)
}

func TestImportIntoAnExistingTable(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run(`CREATE DATABASE d; CREATE TABLE d.t (id INT PRIMARY KEY AUTO_INCREMENT, firstName VARCHAR(9) NOT NULL DEFAULT 'nobody',
		price DECIMAL(6,2), born DATE, seen TIMESTAMP, opens TIME, paid BOOLEAN, flags BIT(8), tags JSON, twice INT AS (2 * LENGTH(firstName)) STORED)`)
	importSucceeds(t, s.ImportText("T", "Twice;First Name;ID;price;born;seen;opens;paid;flags;tags;remark\n"+
		"9;Zoë;0;1.234,5;31.01.2024;2024-01-31T12:00:00+01:00;1:05 PM;yes;5;[1];late\n"+
		"9;;;n/a;3 Feb 2024;;;FALSE;;;\n"), "Column remark is not in the table", "Imported 2 rows")
	s.Expect("SET time_zone = '+00:00'; SELECT id, firstName, price, born, seen, opens, paid, flags + 0, tags, twice FROM d.t ORDER BY id",
		"0\tZoë\t1234.50\t2024-01-31\t2024-01-31 11:00:00\t13:05:00\t1\t5\t[1]\t8",
		"1\tnobody\tNULL\t2024-02-03\tNULL\tNULL\t0\tNULL\tNULL\t12")
	harness.ImportFails(t, s.ImportText("t", "id,prise\n5,1\n"), "nothing was loaded", "prise", "--columns")
	importSucceeds(t, s.ImportText("t", "id,prise\n5,1\n", "--columns", "id,price"))
	s.Expect("SELECT price FROM d.t WHERE id = 5", "1.00")

	s.Run("CREATE TABLE d.words (word VARCHAR(9) PRIMARY KEY, gloss TEXT NOT NULL)")
	harness.ImportFails(t, s.ImportText("words", "word,gloss\na,\n,b\n"), "line 3: column word: the value is missing")
	s.Expect("SELECT word, LENGTH(gloss) FROM d.words", "a\t0")
}

func TestImportStopsAtEachBadRowAndGoesOn(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run(`CREATE DATABASE d; USE d; CREATE TABLE v (id INT PRIMARY KEY); INSERT INTO v VALUES (1);
		CREATE TABLE t (id INT PRIMARY KEY, v INT REFERENCES v (id), word VARCHAR(3) NOT NULL, n TINYINT CHECK (n <> 13));
		CREATE TABLE u (id INT PRIMARY KEY, v INT REFERENCES v (id), word VARCHAR(3) NOT NULL, n TINYINT CHECK (n <> 13))`)
	faults := map[int]string{
		2: "2,1,long,1", 30: "5,1,a,1", 31: "31,2,a,1", 47: "47,1,a,300", 48: "48,1,a,x", 60: "60,1,a,13", 61: `61,1,\N,1`, 77: "77,1", 100: "100,1,a,1.5",
	}
	file, good := "id,v,word,n\n", 0
	goodBefore := map[int]int{}
	for line := 2; line <= 100; line++ {
		row, bad := faults[line]
		if goodBefore[line] = good; !bad {
			row, good = fmt.Sprint(line, ",1,a,1"), good+1
		}
		file += row + "\n"
	}
	path, from := savedAs(t, "t.csv", file), 0
	var skipped []string
	for _, line := range slices.Sorted(maps.Keys(faults)) {
		harness.ImportFails(t, s.ImportCommand("t", "--batch-rows", "40", "--resume-from", strconv.Itoa(from), path),
			fmt.Sprintf("matchdb: line %d: ", line), fmt.Sprintf("--resume-from %d.", line))
		s.Expect("SELECT COUNT(*) FROM d.t", strconv.Itoa(goodBefore[line]))
		from, skipped = line+1, append(skipped, fmt.Sprint("Skipped line ", line))
	}

	output := importSucceeds(t, s.ImportCommand("u", "--skip-bad-rows", path), "Imported 90 rows", "skipped 9 bad rows")
	if got := regexp.MustCompile(`Skipped line \d+`).FindAllString(output, -1); !slices.Equal(got, skipped) {
		t.Errorf("got %q, want %q", got, skipped)
	}
	s.Expect("SELECT * FROM d.u ORDER BY id", s.Run("SELECT * FROM d.t ORDER BY id"))
	importSucceeds(t, s.ImportCommand("u", "--skip-bad-rows", path), "Imported 0 rows", "skipped 99 bad rows",
		`Skipped line 3: the row "3, 1, a, 1" repeats a key`)
}

func TestImportFindsTheRowThatFailsAWholeStatement(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run(`CREATE DATABASE d; USE d; CREATE TABLE t (n INT); SET GLOBAL matchdb_max_transaction_size = 10000;
		DELIMITER //
		CREATE TRIGGER picky BEFORE INSERT ON t FOR EACH ROW BEGIN IF NEW.n = 1500 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'not that one'; END IF; END//`)
	harness.ImportFails(t, s.ImportText("t", numberedRows(2000)), "line 1501", "not that one")
	expectNumberedRows(s, 1499)
}

func TestImportMakesEdges(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	knows := []string{"--source", "a:person", "--destination", "b:person"}
	harness.ImportFails(t, s.ImportText("knows", "o,a,b\n1,2,3\n", endFlags("o,a:person", "o,b:person")...), "import the vertices before")
	importSucceeds(t, s.ImportText("person", "code,name\n007,James\n12,Eve\n13,Q\n"))
	// These columns must be text like the key, though they look like numbers.
	importSucceeds(t, s.ImportText("knows", "a,b\n12,13\n", knows...))
	harness.ImportFails(t, s.ImportText("knows", "a,b\n007,12\n7,12\n", knows...), "line 3", "does not exist", "loaded 1 row")
	harness.ImportFails(t, s.ImportText("knows", "a,b\n12,13\n", "--source", "b:person", "--destination", "a:person"), "already an edge")
	s.Expect("USE d; SELECT z.name FROM MATCH (x WHERE code = '007').OUT(knows).OUT(knows).(z)", "Q")

	importSucceeds(t, s.ImportText("likes", "a,b\n007,13\n007,12\n", "--type", "b=VARCHAR(9)"), "no primary key")
	importSucceeds(t, s.ImportText("likes", "b,a\n007,12\n", knows...), "now an edge")
	s.Expect("USE d; SELECT COUNT(*) FROM MATCH (x).OUT(likes).(y)", "3")

	importSucceeds(t, s.ImportText("staff", "id,boss\n1,2\n2,3\n3,\n", "--source", "id:staff", "--destination", "boss:staff"))
	s.Expect("USE d; SELECT z.id FROM MATCH (x WHERE id = 1).OUT(staff).OUT(staff).(z)", "3")

	s.Run("USE d; CREATE TABLE hires (id INT PRIMARY KEY, a VARCHAR(9), b VARCHAR(9), FOREIGN KEY (a) REFERENCES person (code))")
	importSucceeds(t, s.ImportText("hires", "id,a,b\n1,12,13\n", knows...), "now an edge")
	s.Expect("USE d; SELECT y.name FROM MATCH (x).OUT(hires).(y)", "Q")

	s.Run("CREATE TABLE d.size (name ENUM('small', 'large') PRIMARY KEY); INSERT INTO d.size VALUES ('small')")
	importSucceeds(t, s.ImportText("wears", "a,b\n12,small\n", "--source", "a:person", "--destination", "b:size"))
	s.Expect("SELECT b FROM d.wears", "small")

	importSucceeds(t, s.ImportText("symbol", "org,id\n1,1\n1,2\n2,1\n", "--primary-key", "org,id"))
	for range 2 {
		importSucceeds(t, s.ImportText("calls", "org,a,b\n1,1,2\n", "--source", "org,a:symbol", "--destination", "org,b:symbol"))
	}
	s.Expect("USE d; SELECT y.org, y.id FROM MATCH (x).OUT(calls).(y)", "1\t2", "1\t2")
}

// numberedRows has the numbers from 1 in a column n. A row that is loaded twice shows, since no key forbids it.
func numberedRows(count int) string {
	var file strings.Builder
	file.WriteString("n\n")
	for n := range count {
		fmt.Fprintln(&file, n+1)
	}
	return file.String()
}

func expectNumberedRows(s *harness.Server, count int) {
	s.T.Helper()
	s.Expect("SELECT COUNT(*), COUNT(DISTINCT n), MAX(n) FROM d.t", fmt.Sprintf("%d\t%[1]d\t%[1]d", count))
}

var resumeAdvice = regexp.MustCompile(`--resume-from (\d+)`)

func TestImportGoesOnAfterAnInterruption(t *testing.T) {
	const count = 60_000
	s := harness.Serve(t, t.TempDir())
	s.Run("CREATE DATABASE d; CREATE TABLE d.t (n INT)")
	var output bytes.Buffer
	command := s.ImportCommand("t", "--batch-rows", "7000", "-")
	command.Stderr = &output
	pipe, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Process.Kill() }) // It has normally ended.
	// The pipe stays open, so rows arrive only if the import streams.
	if _, err := io.WriteString(pipe, numberedRows(count)); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(30 * time.Second); s.Run("SELECT COUNT(*) FROM d.t") == "0"; {
		if time.Now().After(deadline) {
			t.Fatal("no row has arrived")
		}
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err = command.Wait()
	advice := resumeAdvice.FindStringSubmatch(output.String())
	if err == nil || advice == nil || !strings.Contains(output.String(), "interrupted") {
		t.Fatalf("%v\n%s", err, &output)
	}
	importSucceeds(t, s.ImportText("t", numberedRows(count), "--resume-from", advice[1]))
	expectNumberedRows(s, count)
}

// cuttingProxy relays one connection to the server, and cuts it at the second statement with the given text:
// before the server gets that, or before the client gets the answer.
func cuttingProxy(s *harness.Server, statement string, delivered bool) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		s.T.Fatal(err)
	}
	s.T.Cleanup(func() { _ = listener.Close() })
	// A failure in here shows as a lost connection at the wrong place.
	go func() {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = client.Close() }()
		upstream, err := net.Dial("tcp", s.Address)
		if err != nil {
			return
		}
		defer func() { _ = upstream.Close() }()
		var seen atomic.Int32
		go relayWhile(upstream, client, func(request []byte) bool {
			return !bytes.Contains(request, []byte(statement)) || seen.Add(1) < 2 || delivered
		})
		relayWhile(client, upstream, func([]byte) bool { return seen.Load() < 2 })
	}()
	return listener.Addr().String()
}

func relayWhile(to, from net.Conn, passes func([]byte) bool) {
	defer func() { _ = to.Close() }()
	for buffer := make([]byte, 64<<10); ; {
		n, err := from.Read(buffer)
		if err != nil || !passes(buffer[:n]) {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}

func TestImportGoesOnAfterALostConnection(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run("CREATE DATABASE d; CREATE TABLE d.t (n INT)")
	const doubt = "If this run added 10 rows to d.t, run the command again with --resume-from 12; if it added 20 rows, with --resume-from 22."
	for _, c := range []struct {
		statement      string
		delivered      bool
		advice, resume string
		stored         int
	}{
		{"LOAD DATA", true, "To go on, run the command again with --resume-from 12.", "12", 10},
		{"COMMIT", false, doubt, "12", 10},
		{"COMMIT", true, doubt, "22", 20},
	} {
		s.Run("DELETE FROM d.t")
		harness.ImportFails(t, s.ImportText("t", numberedRows(35), "--batch-rows", "10", "--addr", cuttingProxy(s, c.statement, c.delivered)),
			"loaded 10 rows into d.t: everything before line 12", c.advice)
		expectNumberedRows(s, c.stored)
		importSucceeds(t, s.ImportText("t", numberedRows(35), "--resume-from", c.resume))
		expectNumberedRows(s, 35)
	}
}

func TestImportSendsThePasswordFromEachPlaceAndNeverShowsIt(t *testing.T) {
	const password = "not-the-password"
	s := harness.Serve(t, t.TempDir())
	byVariable := s.ImportText("t", numberedRows(1))
	byVariable.Env = append(byVariable.Env, "MATCHDB_PASSWORD="+password)
	for _, command := range []*exec.Cmd{
		byVariable,
		s.ImportText("t", numberedRows(1), "--password", password),
		s.ImportText("t", numberedRows(1), "--password-file", savedAs(t, "password", password+"\n")),
	} {
		if output := harness.ImportFails(t, command, "Access denied"); strings.Contains(output, password) {
			t.Errorf("the password shows in: %s", output)
		}
	}
	harness.ImportFails(t, s.ImportText("t", numberedRows(1), "--tls-required"), "cannot connect")
	// Root's password is empty, so this shows that the line end is no part of it.
	importSucceeds(t, s.ImportText("t", numberedRows(1), "--password-file", savedAs(t, "password", "\r\n")))
}

// Package datasets finds the public data that some tests and benchmarks use. The data is not part of the
// project: it lies in shared/data beside the checkout, or in the directory that MATCHDB_TEST_DATA names.
package datasets

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"matchdb/engine/sqltext"
)

// Dir returns a data set's directory, and skips the test if there is none.
func Dir(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("MATCHDB_TEST_DATA")
	if root == "" {
		module, err := exec.Command("go", "env", "GOMOD").Output()
		if err != nil {
			t.Fatal(err)
		}
		root = filepath.Join(filepath.Dir(string(module)), "..", "shared", "data")
	}
	dir := filepath.Join(root, name)
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the data set %s is absent: %v", name, err)
	}
	return dir
}

// Records returns a CSV file's rows after its header.
func Records(t testing.TB, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records[1:]
}

// AirRoutes returns the statements that load the air routes into plain tables, and then make edges of three.
func AirRoutes(t testing.TB) []string {
	dir := Dir(t, "air-routes")
	var statements []string
	for _, table := range [][2]string{
		{"airport", `id INT PRIMARY KEY, code CHAR(3) UNIQUE, icao VARCHAR(4), name VARCHAR(100), city VARCHAR(100), region VARCHAR(10),
			country CHAR(2), runways INT, longest INT, elev INT, lat DOUBLE, lon DOUBLE`},
		{"country", "id INT PRIMARY KEY, code CHAR(2), name VARCHAR(100)"},
		{"continent", "id INT PRIMARY KEY, code CHAR(2), name VARCHAR(100)"},
		{"route", "src INT, dst INT, dist INT"},
		{"in_country", "airport INT, country INT"},
		{"in_continent", "airport INT, continent INT"},
	} {
		statements = append(statements, fmt.Sprintf("CREATE TABLE %s (%s)", table[0], table[1]),
			fmt.Sprintf(`LOAD DATA LOCAL INFILE %s INTO TABLE %s FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' IGNORE 1 LINES`,
				sqltext.String(filepath.Join(dir, table[0]+".csv")), table[0]))
	}
	return append(statements,
		"ALTER TABLE route MODIFY src INT SOURCE KEY REFERENCES airport, MODIFY dst INT DESTINATION KEY REFERENCES airport",
		"ALTER TABLE in_country ADD SOURCE KEY (airport) REFERENCES airport, ADD DESTINATION KEY (country) REFERENCES country",
		"ALTER TABLE in_continent ADD SOURCE KEY (airport) REFERENCES airport (id), ADD DESTINATION KEY (continent) REFERENCES continent (id)")
}

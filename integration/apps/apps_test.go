// Package apps runs real applications: the short programs in ../clients, and Django's own tests.
//
// A plain "go test" runs the short ones on our server. "make test-apps" also compares them with what they do on a MySQL,
// and runs Django's tests.
package apps

import (
	"database/sql"
	"flag"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/go-sql-driver/mysql"

	"matchdb/engine/enginetest"
	"matchdb/integration/harness"
	mysqlproto "matchdb/mysql-proto"
)

var mysqlAddress = flag.String("mysql", "", "HOST:PORT of a MySQL 8.4 on which root has no password")

// Debian's packages are installed for this one.
const python = "/usr/bin/python3"

// need skips a test whose program is missing, unless the whole of the tests was asked for.
func need(t *testing.T, packages string, probe ...string) {
	t.Helper()
	err := exec.Command(probe[0], probe[1:]...).Run()
	if err != nil && *mysqlAddress != "" {
		t.Fatalf("needs %s: %v", packages, err)
	}
	harness.Need(t, packages, err)
}

func needDjango(t *testing.T) {
	need(t, "python3-django or python3-mysqldb", python, "-c", "import django, MySQLdb")
}

func needMySQL(t *testing.T) {
	if *mysqlAddress == "" {
		t.Skip("needs a MySQL: make test-apps MYSQL=HOST:PORT")
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve starts a server of ours on an empty store, and returns its address.
func serve(t *testing.T) string {
	db := enginetest.Open(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	server := mysqlproto.Serve(listener, db.Engine, mysqlproto.Options{})
	t.Cleanup(func() { server.Close() })
	return listener.Addr().String()
}

// database is where a program is to work.
type database struct{ address, name string }

func (d database) connect(t *testing.T) *sql.DB {
	pool, err := sql.Open("mysql", fmt.Sprintf("root@tcp(%s)/%s", d.address, d.name))
	check(t, err)
	t.Cleanup(func() { check(t, pool.Close()) })
	return pool
}

// create makes a database, and drops it when the test ends.
func create(t *testing.T, address, name string) database {
	server := database{address: address}.connect(t)
	_, err := server.Exec("CREATE DATABASE " + name)
	check(t, err)
	t.Cleanup(func() {
		_, err := server.Exec("DROP DATABASE " + name)
		check(t, err)
	})
	return database{address, name}
}

// run runs a program that must succeed, and returns its standard output.
func (d database) run(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	host, port, err := net.SplitHostPort(d.address)
	check(t, err)
	var complaints strings.Builder
	command.Env = append(command.Environ(), "DB_HOST="+host, "DB_PORT="+port, "DB_NAME="+d.name, "PYTHONDONTWRITEBYTECODE=1")
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		t.Fatalf("%s on %s: %v\n%s%s", command, d.address, err, printed, &complaints)
	}
	return string(printed)
}

// definitions returns what SHOW CREATE TABLE says of each table.
func (d database) definitions(t *testing.T) (text string) {
	pool := d.connect(t)
	tables, err := pool.Query("SHOW TABLES")
	check(t, err)
	for tables.Next() {
		var name, definition string
		check(t, tables.Scan(&name))
		check(t, pool.QueryRow("SHOW CREATE TABLE `"+name+"`").Scan(&name, &definition))
		text += definition + "\n"
	}
	check(t, tables.Err())
	return text
}

// runApplication runs a program that checks its own answers, and prints the schema as it sees it.
func runApplication(t *testing.T, interpreter, file string) {
	t.Parallel()
	path := filepath.Join("../clients", file)
	schemaOn := func(t *testing.T, address string) []string {
		d := create(t, address, "matchdb_"+filepath.Dir(file))
		return strings.Split(d.run(t, exec.Command(interpreter, path))+d.definitions(t), "\n")
	}
	ours := schemaOn(t, serve(t))
	t.Run("as on MySQL", func(t *testing.T) {
		needMySQL(t)
		if theirs := schemaOn(t, *mysqlAddress); !slices.Equal(ours, theirs) {
			t.Errorf("the schemas differ; only in ours:\n%s\nonly in MySQL's:\n%s", without(ours, theirs), without(theirs, ours))
		}
	})
}

func without(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}

func TestDjango(t *testing.T) {
	needDjango(t)
	runApplication(t, python, "django/application.py")
}

func TestRails(t *testing.T) {
	need(t, "ruby-activerecord or ruby-mysql2", "ruby", "-ractive_record", "-rmysql2", "-e", "")
	runApplication(t, "ruby", "rails/application.rb")
}

func TestLaravel(t *testing.T) {
	need(t, "php-cli, php-mysql, php-illuminate-database, php-illuminate-filesystem or php-doctrine-dbal", "php", "-r",
		`foreach (['Illuminate/Database', 'Illuminate/Filesystem', 'Doctrine/DBAL'] as $part) require "$part/autoload.php";
		exit((int) !extension_loaded('pdo_mysql'));`)
	runApplication(t, "php", "laravel/application.php")
}

func TestDrizzle(t *testing.T) {
	need(t, "drizzle-kit (make clients)", "node", "-e", "fs.statSync('../clients/drizzle/node_modules/drizzle-kit')")
	runApplication(t, "node", "drizzle/application.mjs")
}

package clients

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"matchdb/integration/harness"
)

// Debian's packages are installed for these.
const (
	python     = "/usr/bin/python3"
	jdbcDriver = "/usr/share/java/mariadb-java-client.jar"
)

func pythonProgram(t *testing.T, file string) *exec.Cmd {
	const finds = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	harness.Need(t, "python3-sqlalchemy, python3-alembic or python3-pymysql", exec.Command(python, "-c", finds, "sqlalchemy", "alembic", "pymysql").Run())
	return exec.Command(python, file)
}

func nodeProgram(t *testing.T, file string) *exec.Cmd {
	modules, err := filepath.Abs("sequelize/node_modules")
	if err == nil {
		_, err = os.Stat(filepath.Join(modules, "sequelize"))
	}
	harness.Need(t, "Sequelize (make clients)", err)
	command := exec.Command("node", file)
	command.Env = append(os.Environ(), "NODE_PATH="+modules)
	return command
}

func javaProgram(t *testing.T, file string) *exec.Cmd {
	_, err := exec.LookPath("javac")
	harness.Need(t, "a JDK", err)
	_, err = os.Stat(jdbcDriver)
	harness.Need(t, "libmariadb-java", err)
	// The optimising compiler only slows so short a program down.
	return exec.Command("java", "-XX:TieredStopAtLevel=1", "-cp", jdbcDriver, file)
}

// output runs a program that must succeed, and returns its standard output.
func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	printed, err := command.Output()
	if failure, ok := err.(*exec.ExitError); ok {
		t.Fatalf("%s: %v\n%s%s", command, err, printed, failure.Stderr)
	} else if err != nil {
		t.Fatal(err)
	}
	return string(printed)
}

// runSuite runs tests that are written in their client's language.
func runSuite(t *testing.T, suite *exec.Cmd) {
	t.Parallel()
	s := harness.Serve(t, t.TempDir())
	s.Run("CREATE DATABASE app")
	suite.Env = append(suite.Environ(), "MATCHDB_PORT="+s.Port())
	output(t, suite)
	s.Stop()
}

func TestSQLAlchemy(t *testing.T) {
	runSuite(t, pythonProgram(t, "sqlalchemy/test_application.py"))
}
func TestSequelize(t *testing.T) {
	runSuite(t, nodeProgram(t, "sequelize/application.test.cjs"))
}
func TestJDBC(t *testing.T) { runSuite(t, javaProgram(t, "jdbc/JdbcTest.java")) }

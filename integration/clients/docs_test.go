package clients

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

// block is a piece of code on a page.
type block struct{ language, code string }

var fenced = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")

func readPage(t *testing.T, name string) string {
	page, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func blocksOf(text string) (blocks []block) {
	for _, found := range fenced.FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, block{found[1], found[2]})
	}
	return blocks
}

// expectShown runs SQL in which the lines after --> are the rows that it must give.
func expectShown(s *harness.Server, shown string) {
	s.T.Helper()
	var script string
	var want []string
	for line := range strings.Lines(shown) {
		if row, isResult := strings.CutPrefix(line, "--> "); isResult {
			want = append(want, strings.ReplaceAll(strings.TrimSpace(row), " | ", "\t"))
		} else {
			script += line
		}
	}
	if len(want) == 0 {
		s.T.Errorf("an example shows no result:\n%s", shown)
	}
	s.Expect(script, want...)
}

func TestReadme(t *testing.T) {
	expectShown(harness.Serve(t, t.TempDir()), blocksOf(readPage(t, "../README.md"))[1].code)
}

func TestCookbook(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	for i, recipe := range strings.Split(readPage(t, "cookbook.md"), "\n## ")[1:] {
		script := fmt.Sprintf("CREATE DATABASE recipe%d; USE recipe%d;\n", i, i)
		for _, b := range blocksOf(recipe) {
			script += b.code
		}
		expectShown(s, script)
	}
}

func TestAlgorithmsPage(t *testing.T) {
	script := "CREATE DATABASE site; USE site;\n"
	for _, b := range blocksOf(readPage(t, "algorithms.md")) {
		script += b.code
	}
	expectShown(harness.Serve(t, t.TempDir()), script)
}

func shellProgram(t *testing.T, file string) *exec.Cmd {
	_, err := exec.LookPath("mysqldump")
	harness.Need(t, "mariadb-client", err)
	command := exec.Command("sh", "-e", file)
	command.Dir = filepath.Dir(file)
	return command
}

func goProgram(_ *testing.T, file string) *exec.Cmd { return exec.Command("go", "run", file) }

// runners has, by a block's language, the name to save it under and what runs it.
var runners = map[string]struct {
	file    string
	program func(*testing.T, string) *exec.Cmd
}{
	"sh": {"snippet.sh", shellProgram}, "go": {"snippet.go", goProgram}, "js": {"snippet.cjs", nodeProgram},
	"python": {"snippet.py", pythonProgram}, "java": {"Snippet.java", javaProgram},
}

// run saves the block in a directory, and returns what it prints.
func (b block) run(t *testing.T, directory string) string {
	t.Helper()
	runner, ok := runners[b.language]
	if !ok {
		t.Fatalf("nothing runs %s", b.language)
	}
	file := filepath.Join(directory, runner.file)
	if err := os.WriteFile(file, []byte(b.code), 0o600); err != nil {
		t.Fatal(err)
	}
	return output(t, runner.program(t, file))
}

func TestFiveMinutes(t *testing.T) {
	t.Parallel()
	old, directory := serveMariaDB(t), t.TempDir()
	var s *harness.Server
	for _, b := range blocksOf(readPage(t, "migrate.md")) {
		switch arguments, serves := strings.CutPrefix(b.code, "bin/matchdb "); {
		case serves:
			s = harness.Start(t, strings.Fields(strings.Replace(arguments, "./", directory+"/", 1))...)
		case b.language == "sql":
			expectShown(s, "USE forum;\n"+b.code)
		default:
			ports := []string{"-P 3306", "-P " + old.Port()}
			if s != nil {
				ports = append(ports, "-P 4000", "-P "+s.Port())
			}
			b.code = strings.NewReplacer(ports...).Replace(b.code)
			b.run(t, directory)
		}
	}
}

func TestClientSnippets(t *testing.T) {
	t.Parallel()
	s, blocks := harness.Serve(t, t.TempDir()), blocksOf(readPage(t, "clients.md"))
	s.Run(blocks[0].code)
	for _, b := range blocks[1:] {
		t.Run(b.language, func(t *testing.T) {
			b.code = strings.Replace(b.code, "4000", s.Port(), 1)
			if printed := b.run(t, t.TempDir()); printed != "Heron\nBadger\n" {
				t.Errorf("it printed:\n%s", printed)
			}
		})
	}
}

package queries

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"matchdb/integration/querytest"
)

// step is one statement of a script.
type step struct {
	place, text string
	// differs has the reasons for the aspects of its answer that are known not to be MySQL's.
	differs     map[string]string
	withDetails bool
}

var differsLine = regexp.MustCompile(`^-- differs in ([a-z0-9_, ]+): (.+)`)

const detailsLine = "-- with details"

func readLines(t *testing.T, path string) []string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSuffix(string(text), "\n"), "\n")
}

func readScript(t *testing.T, path string) (steps []step) {
	next := step{differs: map[string]string{}}
	for at, line := range readLines(t, path) {
		switch pin := differsLine.FindStringSubmatch(line); {
		case pin != nil:
			for aspect := range strings.SplitSeq(pin[1], ", ") {
				next.differs[aspect] = pin[2]
			}
		case line == detailsLine:
			next.withDetails = true
		case line != "" && !strings.HasPrefix(line, "-- "):
			if next.text += line + "\n"; next.place == "" {
				next.place = fmt.Sprint(path, ":", at+1)
			}
			if text, ends := strings.CutSuffix(next.text, ";\n"); ends {
				next.text = text
				steps, next = append(steps, next), step{differs: map[string]string{}, withDetails: next.withDetails}
			}
		}
	}
	if next.text != "" {
		t.Fatalf("%s: the statement has no end", next.place)
	}
	return steps
}

// heading is enough of the statement to find it, and to tell a recording that is out of date.
func (s step) heading() string {
	return strings.TrimSpace(fmt.Sprintf("%.110s", strings.Join(strings.Fields(s.text), " ")))
}

type recording struct {
	heading string
	querytest.Answer
}

func formatRecording(s step, answer querytest.Answer) string {
	text := "> " + s.heading() + "\n"
	add := func(label, value string) {
		if value != "" {
			text += label + " " + value + "\n"
		}
	}
	add("names", answer.Names)
	add("types", answer.Types)
	if s.withDetails {
		add("details", answer.Details)
	}
	for _, row := range answer.RowsFor(s.text) {
		add("=", row)
	}
	add("warnings", answer.Warnings)
	if answer.Error != 0 {
		add("error", strconv.Itoa(answer.Error))
	}
	return text
}

func readRecordings(t *testing.T, path string) (all []recording) {
	for at, line := range readLines(t, path) {
		label, value, _ := strings.Cut(line, " ")
		if label == ">" || at == 0 {
			all = append(all, recording{heading: value})
			continue
		}
		switch last := &all[len(all)-1]; label {
		case "names":
			last.Names = value
		case "types":
			last.Types = value
		case "details":
			last.Details = value
		case "=":
			last.Rows = append(last.Rows, value)
		case "warnings":
			last.Warnings = value
		case "error":
			last.Error, _ = strconv.Atoi(value)
		default:
			t.Fatalf("%s:%d: unknown line", path, at+1)
		}
	}
	return all
}

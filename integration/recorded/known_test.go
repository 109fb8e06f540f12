package recorded

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

// knownPath is the list of differences. Its first lines describe it.
const knownPath = "testdata/differences.txt"

// place names a recorded statement.
type place struct {
	Group string
	Index int
}

// entry is what the list says of one.
type entry struct {
	heading    string
	line       int
	isByChance bool
}

func readKnown(t *testing.T) map[place]entry {
	text, err := os.ReadFile(knownPath)
	if err != nil {
		t.Fatal(err)
	}
	known, heading, hasReason := map[place]entry{}, "", false
	for at, line := range strings.Split(string(text), "\n") {
		switch words := strings.Fields(line); {
		case len(words) == 0:
			hasReason = false
		case words[0] == "=":
			heading = strings.Join(words[1:], " ")
		case words[0] == "#":
			hasReason = true
		case !hasReason || heading == "" || len(words) == 1:
			t.Fatalf("%s:%d: a group needs a heading, a reason and the numbers of its cases", knownPath, at+1)
		default:
			for _, word := range words[1:] {
				number, isByChance := strings.CutSuffix(word, "?")
				index, err := strconv.Atoi(number)
				if _, isRepeated := known[place{words[0], index}]; err != nil || isRepeated {
					t.Fatalf("%s:%d: %s is no number, or is listed twice", knownPath, at+1, word)
				}
				known[place{words[0], index}] = entry{heading, at + 1, isByChance}
			}
		}
	}
	return known
}

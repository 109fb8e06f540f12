// Package conformance runs the cases of go-mysql-server's enginetest on MatchDB's sessions.
package conformance

import (
	"encoding/json"
	"os"
	"testing"
	"time"
)

const showWarnings = "SHOW WARNINGS"

func TestUpstream(t *testing.T) {
	if os.Getenv("OUT") == "" {
		t.Skip("set OUT to the file that takes the results")
	}
	f, _ := os.Create(os.Getenv("OUT"))
	out := json.NewEncoder(f)
	for _, g := range groups() {
		for _, s := range g.suites {
			t.Run(s.name, func(t *testing.T) {
				s.run(t, func(c testCase, problem string) {
					out.Encode(map[string]any{"g": g.name, "id": c.id, "q": c.steps[0].Query, "p": problem})
				})
			})
		}
	}
}

var _ = time.Now

package clients

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"matchdb/engine/enginetest"
	"matchdb/integration/harness"
	"matchdb/internal/certtest"
)

func fileWith(t *testing.T, contents string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func serveKnowledge(t *testing.T, arguments ...string) (s *harness.Server, url string) {
	s = harness.Start(t, append([]string{"serve", "--data", t.TempDir(), "--http", "127.0.0.1:0",
		"--jwt-secret-file", fileWith(t, enginetest.TokenSecret+"\n")}, arguments...)...)
	s.Run(string(harness.Must(os.ReadFile("../../docs/knowledge.sql"))))
	return s, harness.HTTPAddress.FindString(s.Greeting)
}

// TestExplorer leaves its screenshots in the directory that SCREENSHOTS names.
func TestExplorer(t *testing.T) {
	const directory = "explorer"
	browser, err := exec.LookPath("chromium")
	if _, missing := os.Stat(directory + "/node_modules"); cmp.Or(err, missing) != nil && os.Getenv("CI") == "" {
		t.Skip("install chromium, and run make clients")
	}
	_, url := serveKnowledge(t)
	output, err := exec.Command("node", directory+"/page.test.js", browser, url, harness.AgentToken,
		cmp.Or(os.Getenv("SCREENSHOTS"), t.TempDir())).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestToolsOnStandardInputOverTLSLeaveNoSecretInTheLog(t *testing.T) {
	cert, key := certtest.New(t)
	s, url := serveKnowledge(t, "--tls-cert", cert, "--tls-key", key, "--slow-query", "0s", "--log-format", "json", "--log-level", "debug")
	transport := &mcp.CommandTransport{Command: exec.Command(harness.Binary, "mcp", "--url", url, "--tls-ca", cert,
		"--token-file", fileWith(t, harness.AgentToken))}
	agent := harness.Must(mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), transport, nil))
	for _, call := range [][3]string{
		{"schema", `{}`, `"name":"in_project"`}, {"find_nodes", `{"nodes": [{"entity": "projet"}]}`, "Nearest: project"},
		{"aggregate_nodes", `{"nodes": [{"entity": "project"}], "aggregations": [{"function": "count"}]}`, `"rows":[[2]]`},
	} {
		text := harness.Must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: call[0], Arguments: json.RawMessage(call[1])})).Content[0].(*mcp.TextContent).Text
		if !strings.Contains(text, call[2]) {
			t.Errorf("%s gave %s", call[0], text)
		}
	}
	if err := agent.Close(); err != nil {
		t.Error(err)
	}
	refusal, err := exec.Command(harness.Binary, "mcp", "--url", url, "--tls-ca", cert,
		"--user", "agent", "--password-file", fileWith(t, "a wrong password")).CombinedOutput()
	if err == nil || !strings.Contains(string(refusal), "Access denied") {
		t.Errorf("a wrong password gave %v: %s", err, refusal)
	}
	s.Run("SET @p = 'a stored password'; SELECT 1 /* a noted password */")
	output(t, s.Client("mysql", "-u", "agent", "-pchange this password", "-e", fmt.Sprintf("SET matchdb_token = '%s'", harness.AgentToken)))
	if err := s.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	log := s.Stderr.String()
	if regexp.MustCompile(`eyJ|password`).MatchString(log) || !strings.Contains(log, `"query":"SET @p = ?"`) || !strings.Contains(log, `"route":"POST /v1/query"`) {
		t.Errorf("the log is:\n%s", log)
	}
	for line := range strings.Lines(log) {
		var entry map[string]any
		if err := json.Unmarshal([]byte(line), &entry); err != nil || entry["user"] != nil && entry["request_id"] == nil {
			t.Errorf("the log has the line %s", line)
		}
	}
}

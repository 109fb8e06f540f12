package integration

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
	"matchdb/internal/certtest"
)

var (
	httpAddress = regexp.MustCompile(`https?://\S+`)
	agentToken  = enginetest.Token("agent", map[string]any{"org_id": 1, "paths": []string{"river/web/"}})
)

func fileWith(t *testing.T, contents string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func serveKnowledge(t *testing.T, arguments ...string) (s *server, url string) {
	s = start(t, append([]string{"serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--jwt-secret-file", fileWith(t, enginetest.TokenSecret+"\n")}, arguments...)...)
	s.run(string(must(os.ReadFile("../docs/knowledge.sql"))))
	return s, httpAddress.FindString(s.greeting)
}

// TestExplorer leaves its screenshots in the directory that SCREENSHOTS names.
func TestExplorer(t *testing.T) {
	const directory = "clients/explorer"
	browser, err := exec.LookPath("chromium")
	if _, missing := os.Stat(directory + "/node_modules"); cmp.Or(err, missing) != nil && os.Getenv("CI") == "" {
		t.Skip("install chromium, and run make clients")
	}
	_, url := serveKnowledge(t)
	if output, err := exec.Command("node", directory+"/page.test.js", browser, url, agentToken, cmp.Or(os.Getenv("SCREENSHOTS"), t.TempDir())).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestToolsOnStandardInputOverTLSLeaveNoSecretInTheLog(t *testing.T) {
	cert, key := certtest.New(t)
	s, url := serveKnowledge(t, "--tls-cert", cert, "--tls-key", key, "--slow-query", "0s", "--log-format", "json", "--log-level", "debug")
	transport := &mcp.CommandTransport{Command: exec.Command(binary, "mcp", "--url", url, "--tls-ca", cert, "--token-file", fileWith(t, agentToken))}
	agent := must(mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), transport, nil))
	for _, call := range [][3]string{
		{"schema", `{}`, `"name":"in_project"`}, {"find_nodes", `{"nodes": [{"entity": "projet"}]}`, "Nearest: project"},
		{"aggregate_nodes", `{"nodes": [{"entity": "project"}], "aggregations": [{"function": "count"}]}`, `"rows":[[2]]`},
	} {
		if text := must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: call[0], Arguments: json.RawMessage(call[1])})).Content[0].(*mcp.TextContent).Text; !strings.Contains(text, call[2]) {
			t.Errorf("%s gave %s", call[0], text)
		}
	}
	if err := agent.Close(); err != nil {
		t.Error(err)
	}
	if output, err := exec.Command(binary, "mcp", "--url", url, "--tls-ca", cert, "--user", "agent", "--password-file", fileWith(t, "a wrong password")).CombinedOutput(); err == nil || !strings.Contains(string(output), "Access denied") {
		t.Errorf("a wrong password gave %v: %s", err, output)
	}
	s.run("SET @p = 'a stored password'; SELECT 1 /* a noted password */")
	output(t, s.client("mysql", "-u", "agent", "-pchange this password", "-e", fmt.Sprintf("SET matchdb_token = '%s'", agentToken)))
	if err := s.signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	log := s.stderr.String()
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

package harness

import (
	"context"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
)

const BoltSchema = `CREATE DATABASE social; USE social;
	CREATE TABLE person (id BIGINT PRIMARY KEY, name VARCHAR(40) NOT NULL, visits INT NOT NULL DEFAULT 0, born DATE);
	CREATE TABLE knows (a BIGINT SOURCE KEY REFERENCES person, b BIGINT DESTINATION KEY REFERENCES person, since INT);
	CREATE TABLE tag (_id BIGINT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40));
	INSERT INTO person (id, name) VALUES (1, 'Otter'), (2, 'Heron'), (3, 'Vole');
	INSERT INTO knows VALUES (1, 2, 2001), (3, 2, 2002);
	CREATE USER reader IDENTIFIED BY 'secret'; GRANT SELECT ON social.person TO reader;`

var BoltAddress = regexp.MustCompile(`bolt://(\S+)`)

func ServeBolt(t *testing.T, arguments ...string) (s *Server, address string) {
	s = Start(t, append([]string{"serve", "--data", t.TempDir(), "--bolt", "127.0.0.1:0"}, arguments...)...)
	s.Run(BoltSchema)
	return s, BoltAddress.FindStringSubmatch(s.Greeting)[1]
}

type BoltClient struct {
	neo4j.DriverWithContext
	t *testing.T
}

func DialBolt(t *testing.T, url, user, password string, settings ...func(*config.Config)) BoltClient {
	driver, err := neo4j.NewDriverWithContext(url, neo4j.BasicAuth(user, password, ""), settings...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = driver.Close(context.Background()) })
	return BoltClient{driver, t}
}

func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (c BoltClient) Query(text string, parameters map[string]any) *neo4j.EagerResult {
	c.t.Helper()
	result, err := neo4j.ExecuteQuery(c.t.Context(), c, text, parameters, neo4j.EagerResultTransformer)
	if err != nil {
		c.t.Fatalf("%s: %v", text, err)
	}
	return result
}

func (c BoltClient) Expect(text string, want ...any) {
	c.t.Helper()
	if got := c.Query(text, nil).Records[0].Values; !reflect.DeepEqual(got, want) {
		c.t.Errorf("%s gave %v, want %v", text, got, want)
	}
}

func (c BoltClient) Refuses(code, text string, options ...neo4j.ExecuteQueryConfigurationOption) {
	c.t.Helper()
	_, err := neo4j.ExecuteQuery(c.t.Context(), c, text, nil, neo4j.EagerResultTransformer, options...)
	ExpectStatus(c.t, err, code)
}

func ExpectStatus(t *testing.T, err error, code string) {
	t.Helper()
	if failure := (*neo4j.Neo4jError)(nil); !errors.As(err, &failure) || !strings.HasSuffix(failure.Code, code) {
		t.Errorf("got %v, want %s", err, code)
	}
}

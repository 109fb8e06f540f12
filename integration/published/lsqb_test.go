package published

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/engine/sqltext"
	"matchdb/integration/datasets"
	"matchdb/integration/harness"
)

// lsqbEdges has each edge table with its label, its endpoints, and the file and columns that it comes from.
var lsqbEdges = [][]string{
	{"city_in", "", "City", "Country", "City", "id, ispartof_country"},
	{"lives_in", "", "Person", "City", "Person", "id, islocatedin_city"},
	{"has_type", "", "Tag", "TagClass", "Tag", "id, hastype_tagclass"},
	{"contains", "", "Forum", "Post", "Post", "forum_containerof, id"},
	{"post_creator", "has_creator", "Post", "Person", "Post", "id, hascreator_person"},
	{"comment_creator", "has_creator", "Comment", "Person", "Comment", "id, hascreator_person"},
	{"reply_to_post", "reply_of", "Comment", "Post", "Comment", "id, replyof_post"},
	{"reply_to_comment", "reply_of", "Comment", "Comment", "Comment", "id, replyof_comment"},
	{"knows", "", "Person", "Person", "Person_knows_Person", "*"},
	{"has_interest", "", "Person", "Tag", "Person_hasInterest_Tag", "*"},
	{"likes_post", "likes", "Person", "Post", "Person_likes_Post", "*"},
	{"likes_comment", "likes", "Person", "Comment", "Person_likes_Comment", "*"},
	{"has_member", "", "Forum", "Person", "Forum_hasMember_Person", "*"},
	{"post_tag", "has_tag", "Post", "Tag", "Post_hasTag_Tag", "*"},
	{"comment_tag", "has_tag", "Comment", "Tag", "Comment_hasTag_Tag", "*"},
}

const (
	taggedReply  = "MATCH (t1).IN(has_tag).(message AS m).IN(reply_of).(c).OUT(has_tag).(t2) WHERE t1.id <> t2.id"
	friendsTwice = "MATCH (a).BOTH(knows).BOTH(knows).(c).OUT(has_interest) WHERE a.id <> c.id"
)

var lsqbPatterns = []string{
	`MATCH (Country).IN(city_in).IN(lives_in).IN(has_member).(Forum).OUT(contains).IN(reply_of).OUT(has_tag).OUT(has_type)`,
	`MATCH (a).BOTH(knows).(b), (a).IN(has_creator).(Comment).OUT(reply_of).(Post).OUT(has_creator).(b)`,
	`MATCH (a).BOTH(knows).(b).BOTH(knows).(c).BOTH(knows).(a),
		(a).OUT(lives_in).OUT(city_in).(n), (b).OUT(lives_in).OUT(city_in).(n), (c).OUT(lives_in).OUT(city_in).(n)`,
	`MATCH (Tag).IN(has_tag).(message AS m).OUT(has_creator).(creator), (m).IN(likes).(liker), (m).IN(reply_of).(reply)`,
	taggedReply,
	friendsTwice,
	`MATCH (Tag).IN(has_tag).(message AS m).OUT(has_creator).(creator)
		LEFT JOIN MATCH (m).IN(likes).(liker) ON TRUE LEFT JOIN MATCH (m).IN(reply_of).(reply) ON TRUE`,
	taggedReply + " AND NOT EXISTS (SELECT 1 FROM MATCH (c).OUT(has_tag).(t1))",
	friendsTwice + " AND NOT EXISTS (SELECT 1 FROM MATCH (a).BOTH(knows).(c))",
}

const (
	taggedReplyInCypher  = "MATCH (t1:Tag)<-[:has_tag]-(m:message)<-[:reply_of]-(c:Comment)-[:has_tag]->(t2:Tag) WHERE t1 <> t2"
	friendsTwiceInCypher = "MATCH (a:Person)-[:knows]-(:Person)-[:knows]-(c:Person)-[:has_interest]->(:Tag) WHERE a <> c"
)

var lsqbInCypher = []string{
	"MATCH (:Country)<-[:city_in]-()<-[:lives_in]-()<-[:has_member]-(:Forum)-[:contains]->()<-[:reply_of]-()-[:has_tag]->()-[:has_type]->()",
	"MATCH (a)-[:knows]-(b), (a)<-[:has_creator]-(:Comment)-[:reply_of]->(:Post)-[:has_creator]->(b)",
	`MATCH (a)-[:lives_in]->()-[:city_in]->(n) MATCH (b)-[:lives_in]->()-[:city_in]->(n) MATCH (c)-[:lives_in]->()-[:city_in]->(n)
		MATCH (a)-[:knows]-(b)-[:knows]-(c)-[:knows]-(a)`,
	"MATCH (:Tag)<-[:has_tag]-(m:message)-[:has_creator]->(), (m)<-[:likes]-(), (m)<-[:reply_of]-()",
	taggedReplyInCypher,
	friendsTwiceInCypher,
	"MATCH (:Tag)<-[:has_tag]-(m:message)-[:has_creator]->() OPTIONAL MATCH (m)<-[:likes]-() OPTIONAL MATCH (m)<-[:reply_of]-()",
	taggedReplyInCypher + " AND NOT (c)-[:has_tag]->(t1)",
	friendsTwiceInCypher + " AND NOT (a)-[:knows]-(c)",
}

func lsqbScript(t *testing.T, dir string) string {
	files, _ := filepath.Glob(filepath.Join(dir, "*.csv"))
	script := ""
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		header, _, _ := strings.Cut(string(data), "\n")
		name, columns := strings.TrimSuffix(filepath.Base(file), ".csv"), strings.Split(header, "|")
		definition := strings.Join(columns, " BIGINT, ") + " BIGINT"
		if !strings.Contains(name, "_") {
			definition += ", PRIMARY KEY (id)"
		}
		var assignments []string
		for _, column := range columns {
			assignments = append(assignments, fmt.Sprintf("%s = NULLIF(@%s, '')", column, column))
		}
		script += fmt.Sprintf("CREATE TABLE %s (%s); LOAD DATA LOCAL INFILE %s INTO TABLE %s FIELDS TERMINATED BY '|' IGNORE 1 LINES (@%s) SET %s;\n",
			name, definition, sqltext.String(file), name, strings.Join(columns, ", @"), strings.Join(assignments, ", "))
	}
	for _, e := range lsqbEdges {
		script += fmt.Sprintf("CREATE TABLE `%s` (a BIGINT SOURCE KEY REFERENCES %s, b BIGINT DESTINATION KEY REFERENCES %s) LABELS (%s); INSERT INTO `%[1]s` SELECT %[6]s FROM %[5]s;\n",
			e[0], e[2], e[3], e[1], e[4], e[5])
	}
	return script + "ALTER TABLE Post LABELS (message); ALTER TABLE Comment LABELS (message);"
}

// TestLSQB has its counts from the data set's README.
func TestLSQB(t *testing.T) {
	for scale, counts := range map[string][]string{
		"sfexample": {"8", "3", "6", "8", "3", "8", "11", "2", "4"},
		"sf0.003":   {"20608", "281", "0", "3047", "4973", "33201", "7188", "2436", "23669"},
	} {
		t.Run(scale, func(t *testing.T) {
			script := lsqbScript(t, filepath.Join(datasets.Dir(t, "lsqb"), scale))
			s := harness.Serve(t, t.TempDir())
			s.Run("CREATE DATABASE lsqb; USE lsqb; " + script)
			for i, pattern := range lsqbPatterns {
				s.Expect("USE lsqb; SELECT COUNT(*) FROM "+pattern, counts[i])
				s.Expect("USE lsqb; CYPHER "+lsqbInCypher[i]+" RETURN count(*)", counts[i])
			}
		})
	}
}

package engine_test

import (
	"regexp"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// The statement is written as SHOW CREATE TABLE must print it.
var everyClause = strings.ReplaceAll(`CREATE TABLE ~we~~ird~ (
  ~id~ bigint unsigned NOT NULL AUTO_INCREMENT,
  ~from~ int NOT NULL COMMENT 'it''s \\ here',
  ~to~ int DEFAULT '-5',
  ~flag~ tinyint(1) NOT NULL DEFAULT '1',
  ~price~ decimal(8,2) DEFAULT '1.50',
  ~name~ varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci DEFAULT 'a''b\\c',
  ~raw~ varbinary(4) DEFAULT NULL,
  ~body~ mediumtext,
  ~kind~ enum('x''y','z\\') DEFAULT 'x''y',
  ~tags~ set('p','q') DEFAULT NULL,
  ~bits~ bit(3) DEFAULT b'101',
  ~doc~ json DEFAULT (json_object(_utf8mb4'a',1)),
  ~seen~ timestamp NULL DEFAULT NULL,
  ~changed~ datetime(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  ~sum~ int GENERATED ALWAYS AS (((~from~ + ~to~) * 2)) VIRTUAL,
  ~label~ varchar(30) GENERATED ALWAYS AS (concat(~name~,_utf8mb4'!')) STORED,
  PRIMARY KEY (~id~),
  UNIQUE KEY ~by_name~ (~name~,~to~) COMMENT 'c',
  KEY ~by_body~ (~body~(10)),
  KEY ~by_from~ (~from~),
  CONSTRAINT ~fk~ FOREIGN KEY (~from~) REFERENCES ~other~.~v~ (~id~) ON DELETE CASCADE,
  CONSTRAINT ~both~ CHECK (((~to~ is null) = (~price~ is null))),
  CONSTRAINT ~lax~ CHECK ((~price~ > 1.005)) /*!80016 NOT ENFORCED */
  /*!99999 , SOURCE KEY (~from~) REFERENCES ~other~.~v~ */
  /*!99999 , DESTINATION KEY (~to~) REFERENCES ~other~.~v~ ON DELETE SET NULL */
) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci COMMENT='a table' /*!99999 LABELS (~a~,~b c~) */`, "~", "`")

func TestShowCreateTableRoundTrips(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE DATABASE other")
	s.Exec("CREATE TABLE other.v (id INT PRIMARY KEY)")
	show := func() string {
		return strings.TrimPrefix(s.Rows("SHOW CREATE TABLE `we``ird`")[0], "we`ird | ")
	}
	s.Exec(everyClause)
	db.Restart()
	s = db.Session()
	if got := show(); got != everyClause {
		t.Errorf("got\n%s\nwant\n%s", got, everyClause)
	}

	// A server that skips the comments must be left with a statement.
	plain := regexp.MustCompile(`\s*/\*!99999.*?\*/`).ReplaceAllString(everyClause, "")
	s.Exec("DROP TABLE `we``ird`")
	s.Exec(plain)
	if got := show(); got != plain {
		t.Errorf("got\n%s\nwant\n%s", got, plain)
	}
}

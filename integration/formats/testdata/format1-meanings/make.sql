-- What format 1 meant otherwise than MySQL does, or computed wrongly. Its release ran all of this to the end.
CREATE DATABASE test;
USE test;
CREATE TABLE word (w VARCHAR(9) COLLATE utf8mb4_unicode_ci PRIMARY KEY, loose VARCHAR(9) COLLATE utf8mb4_0900_ai_ci UNIQUE,
  exact VARCHAR(9) COLLATE utf8mb4_bin UNIQUE, n INT);
INSERT INTO word VALUES ('a', 'a', 'a', 1), ('a ', 'a ', 'a ', 2), ('strasse', 'strasse', 'strasse', 3), ('straße', 'straße', 'straße', 4);
CREATE TABLE rhyme (a VARCHAR(9) COLLATE utf8mb4_unicode_ci SOURCE KEY REFERENCES word INCLUDE (n) ON DELETE CASCADE,
  b VARCHAR(9) COLLATE utf8mb4_unicode_ci DESTINATION KEY REFERENCES word ON DELETE CASCADE);
INSERT INTO rhyme VALUES ('a', 'STRASSE'), ('A ', 'straße'), ('strasse', 'a ');
CREATE TABLE page (id INT PRIMARY KEY, body TEXT COLLATE utf8mb4_0900_ai_ci, FULLTEXT (body));
INSERT INTO page VALUES (1, 'Lange Straße'), (2, 'Kurze STRASSE');
CREATE TABLE lap (took TIME PRIMARY KEY, day DATE);
INSERT INTO lap VALUES ('00:01:02', '0000-00-00'), ('00:01:02.25', NULL);

CREATE TABLE visit (id INT PRIMARY KEY, said VARCHAR(30), size ENUM('small', 'large'),
  at DATETIME AS (STR_TO_DATE(said, '%Y-%m-%d %h:%i %p')) STORED, shown VARCHAR(9) AS (COALESCE(size, 'none')) VIRTUAL,
  changed TIMESTAMP DEFAULT '2001-01-01 00:00:00' ON UPDATE CURRENT_TIMESTAMP,
  KEY (at), KEY hourly ((HOUR(STR_TO_DATE(said, '%Y-%m-%d %h:%i %p')))));
SET cte_max_recursion_depth = 10000;
INSERT INTO visit (id, said, size) WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 2500)
  SELECT i, '2020-01-01 03:00 PM', 'large' FROM r;
CREATE TABLE follows (a INT SOURCE KEY REFERENCES visit, b INT DESTINATION KEY REFERENCES visit INCLUDE (at));
INSERT INTO follows VALUES (1, 2500);
CREATE TABLE keyed (said VARCHAR(30), hour INT AS (HOUR(STR_TO_DATE(said, '%Y-%m-%d %h:%i %p'))) STORED PRIMARY KEY);
INSERT INTO keyed (said) VALUES ('2020-01-01 03:00 PM');
CREATE TABLE bounded (id INT PRIMARY KEY, said VARCHAR(30), hour INT AS (HOUR(STR_TO_DATE(said, '%Y-%m-%d %h:%i %p'))) STORED,
  minute INT AS (MINUTE(STR_TO_DATE(said, '%Y-%m-%d %h:%i %p'))) STORED, CHECK (hour < 20));
INSERT INTO bounded (id, said) VALUES (1, '2020-01-01 03:00 PM'), (2, '2020-01-01 09:00 PM');
CREATE TABLE single (id INT PRIMARY KEY, size ENUM('2', 'x'), shown VARCHAR(9) AS (COALESCE(size, 'x')) STORED UNIQUE);
INSERT INTO single (id, size) VALUES (1, NULL), (2, 'x');
CREATE TABLE clipped (n DECIMAL(5, 2), short DECIMAL(3, 1) AS (CAST(n AS DECIMAL(3, 1))) STORED);
INSERT INTO clipped (n) VALUES (-99.95);
CREATE TABLE mixed (a VARCHAR(9), b VARCHAR(20) AS (CONCAT(a COLLATE utf8mb4_bin, a COLLATE utf8mb4_general_ci)) STORED);
INSERT INTO mixed (a) VALUES ('x');

CREATE TABLE note (id INT PRIMARY KEY, body VARCHAR(9) DEFAULT 'it''s', twice INT DEFAULT (id * 2), same INT DEFAULT (('a' = 'A')),
  CHECK (body <> 'no'), POLICY cased USING (id = 1 OR 'a' = 'A'));
CREATE TRIGGER counted BEFORE INSERT ON note FOR EACH ROW SET NEW.twice = NEW.twice + (SELECT COUNT(*) FROM MATCH (x).OUT(rhyme).(y));
CREATE VIEW cased AS SELECT 'a' = 'A' AS same, y.n FROM MATCH (x WHERE w = 'a ').OUT(rhyme).(y);
CREATE PROCEDURE compare(given VARCHAR(9)) SELECT given = 'A', 'a' = 'A';
CREATE PROCEDURE refused() CREATE TABLE split (a INT) PARTITION BY HASH (a);
SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT';
CREATE VIEW quoted AS SELECT "n" || 'x' AS c FROM "word" WHERE "n" = 1;
CREATE USER ann;
GRANT SELECT ON test.note TO ann;

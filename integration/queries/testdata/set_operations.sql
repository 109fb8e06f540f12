CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

SELECT team_id FROM player UNION SELECT id FROM team;
SELECT team_id FROM player UNION ALL SELECT id FROM team;
SELECT team_id FROM player INTERSECT SELECT worth FROM goal;
SELECT team_id FROM player INTERSECT ALL SELECT worth FROM goal;
SELECT team_id FROM player EXCEPT SELECT id FROM team;
SELECT worth FROM goal EXCEPT ALL SELECT id FROM team;
SELECT id FROM team INTERSECT SELECT n FROM nothing;
SELECT id FROM team EXCEPT SELECT player_id FROM goal WHERE minute = 5;
-- Precedence
SELECT 1 AS n UNION ALL SELECT 1 UNION SELECT 2 UNION ALL SELECT 2;
SELECT 1 AS n UNION SELECT 2 INTERSECT SELECT 3;
(SELECT 1 AS n UNION SELECT 2) INTERSECT SELECT 2;
SELECT id FROM player EXCEPT SELECT id FROM team EXCEPT SELECT 7;
SELECT id FROM player EXCEPT (SELECT id FROM team EXCEPT SELECT 1);
-- Order and limits
SELECT id, name FROM team UNION ALL SELECT id, nick FROM player ORDER BY name DESC LIMIT 1, 4;
(SELECT id FROM team ORDER BY id DESC LIMIT 2) UNION ALL (SELECT id FROM player ORDER BY id LIMIT 2) ORDER BY 1;
SELECT id AS k FROM team UNION SELECT 9 ORDER BY -k;
SELECT id FROM team UNION SELECT 9 ORDER BY name;
SELECT id FROM team UNION SELECT 9 ORDER BY team.id;
SELECT id FROM team UNION SELECT 9 ORDER BY MAX(id);
SELECT id, name FROM team UNION SELECT 9;
SELECT * FROM (SELECT id, city FROM team UNION SELECT score, nick FROM player) x WHERE id > 3 AND city <> 'ed';
-- Types
SELECT id FROM team UNION SELECT fee FROM player;
SELECT 1 AS a, 1 AS b, NULL AS c, -1 AS d, 1.5 AS e UNION SELECT 'x', 2e0, 3, 18446744073709551615, 100.125;
SELECT DATE '2020-01-02' AS a, DATE '2020-01-02' AS b, 'a' AS c UNION SELECT TIMESTAMP '2020-01-02 03:04:05.6', 5, x'62';
-- differs in types: MySQL makes a union of NULLs VARBINARY
SELECT NULL AS a UNION SELECT NULL;
SELECT COUNT(*) FROM (SELECT 'a' COLLATE utf8mb4_general_ci UNION SELECT 'A') x;
SELECT 'a' COLLATE utf8mb4_general_ci UNION SELECT 'A' COLLATE utf8mb4_bin;
-- TABLE and VALUES
TABLE team ORDER BY name DESC LIMIT 2;
-- differs in rows: MySQL prints each row of VALUES in its own type
VALUES ROW(1, 'a'), ROW(2.5, NULL);
SELECT id FROM team EXCEPT VALUES ROW(1), ROW(3);
SELECT b FROM (VALUES ROW(1, 2), ROW(3, 4)) v (a, b) WHERE a > 1;
VALUES ROW(1), ROW(1, 2);

-- A union's column is not padded, wherever a condition on it is tested
CREATE TABLE ticket (id INT PRIMARY KEY, padded INT(5) ZEROFILL, plain BIGINT UNSIGNED);
INSERT INTO ticket WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 99) SELECT n, n, n FROM c;
SELECT /*+ NO_DERIVED_CONDITION_PUSHDOWN(u) */ n FROM (SELECT padded AS n FROM ticket UNION ALL SELECT plain FROM ticket) u
  WHERE n LIKE '5';

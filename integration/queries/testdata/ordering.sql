CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

SELECT id FROM player ORDER BY score, fee DESC, id;
SELECT id FROM player ORDER BY score DESC, id DESC LIMIT 4;
SELECT id FROM player ORDER BY team_id, id LIMIT 2, 3;
SELECT id FROM player p ORDER BY p.team_id DESC, p.id DESC LIMIT 3 OFFSET 4;
SELECT id FROM player ORDER BY team_id DESC, id;
SELECT minute FROM goal WHERE player_id = 3 ORDER BY minute DESC LIMIT 2;
SELECT player_id, minute FROM goal WHERE player_id IN (3, 1) ORDER BY minute, player_id;
SELECT nick, name FROM player p LEFT JOIN team t ON t.id = team_id ORDER BY p.id DESC LIMIT 3;
SELECT nick, minute FROM player p JOIN goal ON player_id = p.id ORDER BY p.id DESC, minute LIMIT 4;
SELECT team_id, COUNT(*) FROM player GROUP BY team_id ORDER BY SUM(fee) DESC, team_id LIMIT 3;
SELECT DISTINCT score FROM player ORDER BY score DESC LIMIT 3;
-- What a name means
SELECT -id AS id FROM team ORDER BY id;
SELECT -id AS id FROM team ORDER BY team.id;
SELECT -id AS id FROM team ORDER BY id + 0;
SELECT nick, score FROM player ORDER BY 2 DESC, 1;
SELECT id FROM team ORDER BY NULL, 'x', 1 + 1, id DESC;
SELECT id AS k, name AS k FROM team ORDER BY k;
SELECT id FROM team ORDER BY 2;
SELECT id FROM team ORDER BY missing;
-- Limits
SELECT id FROM team LIMIT 0;
SELECT id FROM team ORDER BY id LIMIT 9, 1;
SELECT id FROM team ORDER BY city, id LIMIT 2, 18446744073709551615;
SELECT COUNT(*) FROM (SELECT * FROM player LIMIT 3) x;
SELECT COUNT(*) FROM player LIMIT 1, 1;
(SELECT id FROM player ORDER BY id DESC LIMIT 4) ORDER BY id LIMIT 2;
SELECT id FROM team LIMIT -1;
SELECT SQL_CALC_FOUND_ROWS id FROM player ORDER BY id LIMIT 2;
SET sql_select_limit = 2;
SELECT id FROM player ORDER BY id;
SELECT id FROM player ORDER BY id LIMIT 3;
SET sql_select_limit = DEFAULT;
-- Each type's own order
CREATE TABLE mixed (id INT PRIMARY KEY, size ENUM('small','large'), tags SET('y','x'), word VARCHAR(5) COLLATE utf8mb4_0900_ai_ci,
  span TIME, ratio DOUBLE, doc JSON);
INSERT INTO mixed VALUES (1, 'large', 'x', 'b', '-01:00:00', -1e300, '10'), (2, 'small', 'y', 'Á', '100:00:00', 0, '"a"'),
  (3, NULL, 'x,y', 'a', '20:00:00', 1e-300, '9.5'), (4, 'large', '', 'C', NULL, -2, 'null');
SELECT id FROM mixed ORDER BY size, id;
SELECT id FROM mixed ORDER BY CONCAT(size), id;
SELECT id FROM mixed ORDER BY tags;
SELECT id FROM mixed ORDER BY word, id DESC;
SELECT id FROM mixed ORDER BY word COLLATE utf8mb4_bin;
SELECT id FROM mixed ORDER BY span DESC;
SELECT id FROM mixed ORDER BY ratio;
SELECT id FROM mixed ORDER BY doc;
-- More rows than a batch or a little memory holds
CREATE TABLE digit (d INT PRIMARY KEY);
INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
CREATE VIEW many AS SELECT a.d * 1000 + b.d * 100 + c.d * 10 + e.d AS n FROM digit a, digit b, digit c, digit e WHERE a.d < 3;
SELECT n FROM many ORDER BY MD5(n) LIMIT 2500, 3;
SELECT COUNT(*), SUM(c * c) FROM (SELECT COUNT(*) AS c FROM many GROUP BY MD5(n % 1700)) x;
SELECT COUNT(DISTINCT MD5(n DIV 2)) FROM many;
SELECT SUM(r * n) FROM (SELECT n, RANK() OVER (PARTITION BY n % 50 ORDER BY MD5(n)) AS r FROM many) x;
SELECT COUNT(*) FROM (SELECT MD5(n) FROM many EXCEPT SELECT MD5(n * 2) FROM many) x;

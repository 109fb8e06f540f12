CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

SELECT team_id, COUNT(*), COUNT(score), SUM(fee), AVG(score), MIN(nick) FROM player GROUP BY team_id;
SELECT score, fee, COUNT(*) FROM player GROUP BY score, fee;
SELECT score DIV 20 AS band, COUNT(DISTINCT team_id) FROM player GROUP BY band;
SELECT score DIV 20 + 1, SUM(id) FROM player GROUP BY score DIV 20 + 1;
SELECT city, COUNT(*) FROM team GROUP BY 1 ORDER BY 2 DESC, 1;
SELECT COUNT(*), SUM(n), MAX(id) FROM nothing;
SELECT COUNT(*) FROM nothing GROUP BY n;
SELECT MIN(id), MAX(team_id) FROM player WHERE id > 99;
SELECT name, COUNT(p.id), COUNT(*) FROM team t LEFT JOIN player p ON team_id = t.id GROUP BY name;
SELECT DISTINCT COUNT(*) FROM player GROUP BY team_id;
-- differs in types: MySQL's temporary table gives an integer another width
SELECT DISTINCT score, fee IS NULL FROM player;
SELECT COUNT(*) FROM player GROUP BY 2;
SELECT COUNT(*) AS n FROM player GROUP BY n;
SELECT SUM(COUNT(*)) FROM player;
SELECT id FROM player WHERE SUM(score) > 1;
-- HAVING
SELECT team_id FROM player GROUP BY team_id HAVING SUM(score) > 10 AND COUNT(fee) > 0;
SELECT team_id, SUM(score) AS total FROM player GROUP BY team_id HAVING total IS NULL OR team_id = 1;
SELECT COUNT(*) FROM player GROUP BY team_id HAVING team_id > 1;
SELECT id * 2 AS twice FROM player HAVING twice > 10;
SELECT COUNT(*) FROM player HAVING 1 = 0;
SELECT 1 FROM nothing HAVING COUNT(*) = 0;
SELECT team_id FROM player GROUP BY team_id HAVING score > 1;
-- ROLLUP
SELECT score, fee, COUNT(*), GROUPING(score), GROUPING(score, fee) FROM player GROUP BY score, fee WITH ROLLUP;
SELECT player_id, SUM(worth) FROM goal GROUP BY player_id WITH ROLLUP HAVING player_id IS NULL;
SELECT player_id, SUM(worth) FROM goal GROUP BY player_id WITH ROLLUP HAVING GROUPING(player_id) = 0 AND player_id > 2;
SELECT IFNULL(name, 'all') AS who, COUNT(*) FROM team GROUP BY name WITH ROLLUP ORDER BY GROUPING(name) DESC, name;
SELECT minute DIV 45 AS half, SUM(minute) FROM goal GROUP BY half WITH ROLLUP;
-- differs in types: MySQL's temporary table gives an integer another width
SELECT * FROM (SELECT player_id, COUNT(*) AS n FROM goal GROUP BY player_id WITH ROLLUP) x WHERE player_id IS NULL;
SELECT n, COUNT(*) FROM nothing GROUP BY n WITH ROLLUP;
SELECT GROUPING(score) FROM player GROUP BY score;
SELECT GROUPING(fee) FROM player GROUP BY score WITH ROLLUP;
-- Functional dependence
SELECT nick, score FROM player GROUP BY id;
SELECT id, city FROM team GROUP BY name;
SELECT nick, name, COUNT(*) FROM player p JOIN team t ON t.id = team_id GROUP BY p.id;
SELECT nick, name FROM player p LEFT JOIN team t ON t.id = team_id GROUP BY p.id;
SELECT score, COUNT(*) FROM player WHERE score = 10;
SELECT worth FROM goal WHERE minute = 5 GROUP BY player_id;
SELECT n FROM (SELECT team_id, COUNT(*) AS n FROM player GROUP BY team_id) x GROUP BY team_id;
SELECT team_id, ANY_VALUE(team_id * 2) FROM player GROUP BY team_id + 0, team_id;
SELECT nick FROM player GROUP BY team_id;
SELECT worth FROM goal GROUP BY player_id;
SELECT nick, COUNT(*) FROM player;
SELECT nick FROM team t LEFT JOIN player p ON t.id = team_id GROUP BY t.id;
SELECT team_id FROM player GROUP BY team_id ORDER BY score;
SELECT nick FROM player GROUP BY id WITH ROLLUP;
SELECT (SELECT p.score) FROM player p GROUP BY team_id;
SELECT DISTINCT team_id FROM player ORDER BY score;
SELECT id FROM player ORDER BY COUNT(*);
SET sql_mode = '';
SELECT fee, COUNT(*) FROM player WHERE team_id = 2 GROUP BY team_id;
SELECT id, COUNT(*) FROM nothing;

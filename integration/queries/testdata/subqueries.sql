CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

-- Scalar
-- differs in types: MySQL calls a column nullable beside a subquery's aggregate
SELECT name, (SELECT COUNT(*) FROM player WHERE team_id = t.id) AS n, (SELECT SUM(score) FROM player WHERE team_id = t.id) AS s FROM team t;
SELECT nick, (SELECT name FROM team WHERE id = team_id) AS team FROM player;
SELECT (SELECT id FROM nothing) AS a, (SELECT (SELECT MAX(id) FROM team) + 1) AS b;
SELECT nick FROM player p WHERE score = (SELECT MAX(score) FROM player WHERE team_id = p.team_id);
SELECT name FROM team t WHERE (SELECT COUNT(*) FROM player WHERE team_id = t.id) = 0;
SELECT name FROM team t ORDER BY (SELECT MIN(fee) FROM player WHERE team_id = t.id), id;
SELECT id, IF(id > 2, (SELECT nick FROM player WHERE team_id = t.id), 'many') AS only FROM team t;
SELECT (SELECT nick FROM player WHERE team_id = t.id) FROM team t;
SELECT (SELECT id, name FROM team LIMIT 1);
-- EXISTS
SELECT name FROM team t WHERE EXISTS (SELECT * FROM player WHERE team_id = t.id AND score > 10);
SELECT name FROM team t WHERE NOT EXISTS (SELECT * FROM player WHERE team_id = t.id);
SELECT name FROM team t WHERE EXISTS (SELECT MAX(id) FROM player WHERE team_id = t.id);
SELECT name FROM team t WHERE EXISTS (SELECT 1 FROM player WHERE team_id = t.id GROUP BY fee HAVING COUNT(*) > 1);
SELECT name FROM team t WHERE EXISTS (SELECT 1 FROM player WHERE team_id = t.id LIMIT 0);
SELECT name FROM team t WHERE id = 4 OR EXISTS (SELECT 1 FROM player WHERE team_id = t.id AND fee > 5);
SELECT name FROM team t WHERE NOT EXISTS (SELECT 1 FROM player WHERE t.city = 'Oslo');
SELECT name FROM team t WHERE NOT EXISTS (SELECT 1 FROM player p WHERE team_id = t.id
  AND NOT EXISTS (SELECT 1 FROM goal WHERE player_id = p.id AND minute > t.id));
SELECT name, nick FROM team t LEFT JOIN player p ON team_id = t.id AND EXISTS (SELECT 1 FROM goal WHERE player_id = p.id AND worth > t.id);
-- IN, and what NULL does to it
SELECT name FROM team WHERE id IN (SELECT team_id FROM player);
SELECT name FROM team WHERE id NOT IN (SELECT team_id FROM player);
SELECT name FROM team WHERE id NOT IN (SELECT team_id FROM player WHERE team_id IS NOT NULL);
SELECT nick FROM player WHERE team_id NOT IN (SELECT id FROM team);
SELECT nick FROM player WHERE team_id NOT IN (SELECT id FROM nothing);
SELECT nick FROM player p WHERE score NOT IN (SELECT worth * 10 FROM goal WHERE player_id = p.id);
SELECT id, team_id IN (SELECT id FROM team) AS a, id IN (SELECT team_id FROM player) AS b, score IN (SELECT n FROM nothing) AS c FROM player;
SELECT name FROM team WHERE (id IN (SELECT team_id FROM player)) IS UNKNOWN;
SELECT name FROM team WHERE id IN (SELECT COUNT(*) FROM goal GROUP BY player_id);
SELECT name FROM team WHERE id IN (SELECT fee FROM player UNION SELECT '2');
SELECT name FROM team WHERE id IN (SELECT * FROM (SELECT id FROM player ORDER BY id DESC LIMIT 5) x);
SELECT name FROM team WHERE id IN (SELECT * FROM goal);
-- ANY and ALL
SELECT id, score > ANY (SELECT score FROM player) AS a, score >= ALL (SELECT score FROM player) AS b,
  score < ALL (SELECT n FROM nothing) AS c, score <> SOME (SELECT n FROM nothing) AS d FROM player;
SELECT nick FROM player WHERE score >= ALL (SELECT score FROM player WHERE score IS NOT NULL);
SELECT nick FROM player p WHERE score = ALL (SELECT score FROM player WHERE team_id = p.team_id);
SELECT nick FROM player p WHERE id <> ANY (SELECT worth FROM goal WHERE player_id = p.id);
SELECT nick FROM player WHERE NOT fee < ANY (SELECT id FROM team);
-- Rows
SELECT nick FROM player WHERE (id, team_id) IN (SELECT player_id, worth FROM goal);
SELECT id, (id, team_id) IN (SELECT player_id, worth FROM goal) AS found FROM player;
SELECT nick FROM player WHERE (id, team_id) NOT IN (SELECT player_id, worth FROM goal);
SELECT nick FROM player WHERE (team_id, score) = (SELECT 1, MAX(id) * 5 FROM team);
SELECT id, (team_id, score) < (SELECT 2, 20) AS a, (id, id) = (SELECT id, n FROM nothing) AS b FROM player;
SELECT (1, 2) > ANY (SELECT id, id FROM team);
-- Scopes
SELECT team_id, (SELECT name FROM team WHERE id = MIN(p.id)) AS name FROM player p GROUP BY team_id;
SELECT (SELECT SUM(p.score)) AS total FROM player p;
SELECT team_id FROM player p GROUP BY team_id HAVING EXISTS (SELECT 1 FROM goal WHERE minute = SUM(p.score) - 25);
SELECT id, (SELECT SUM(v) FROM (SELECT score AS v FROM player WHERE team_id = t.id) x) AS total FROM team t;
-- differs in types: MySQL calls NOT NULL what we call nullable
SELECT id AS k, (SELECT k + 1) AS next FROM team;
-- Derived tables
SELECT * FROM (SELECT * FROM team ORDER BY id DESC LIMIT 2) x WHERE id < 4;
SELECT b FROM (SELECT id, name FROM team) x (a, b) WHERE a = 2;
SELECT * FROM (SELECT id, id FROM team) x;
SELECT * FROM (SELECT id FROM team) x (a, b);
SELECT * FROM (SELECT id FROM team);
-- Neither side of IN is rounded or cut to fit the other.
CREATE TABLE pair (whole INT, exact DECIMAL(3,1), single FLOAT, ratio DOUBLE, day DATE, moment DATETIME, short CHAR(2), longer VARCHAR(5));
INSERT INTO pair VALUES (3, 2.5, 0.1, 0.1, '2020-01-01', '2020-01-01 12:00:00', 'ab', 'abc');
SELECT whole IN (SELECT exact FROM pair) AS a, single IN (SELECT ratio FROM pair) AS b, day IN (SELECT moment FROM pair) AS c,
  short IN (SELECT longer FROM pair) AS d, NULL IN (SELECT exact FROM pair) AS e, short IN (SELECT NULL FROM pair) AS f FROM pair;

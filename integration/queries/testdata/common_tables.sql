CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

WITH rich AS (SELECT * FROM player WHERE fee > 2) SELECT a.nick, b.nick FROM rich a JOIN rich b ON a.id < b.id;
WITH a (x) AS (SELECT id FROM team), b AS (SELECT x * 2 AS y FROM a) SELECT x FROM a WHERE x IN (SELECT y FROM b);
WITH team AS (SELECT id + 10 AS id FROM team) SELECT * FROM team;
-- differs in types: MySQL's temporary table gives an integer another width
WITH a AS (SELECT 1 AS x) SELECT * FROM a, (WITH a AS (SELECT 2 AS y) SELECT * FROM a) b;
WITH a AS (SELECT id FROM team) SELECT id FROM a WHERE id = 1 UNION ALL SELECT MAX(id) FROM a;
SELECT name, (WITH own AS (SELECT score FROM player WHERE team_id = t.id) SELECT SUM(score) FROM own) AS total FROM team t;
WITH unused AS (SELECT * FROM team) SELECT 1;
WITH a AS (SELECT * FROM b), b AS (SELECT 1) SELECT * FROM a;
WITH a AS (SELECT 1), a AS (SELECT 2) SELECT * FROM a;
WITH a (x, y) AS (SELECT 1) SELECT * FROM a;
-- Recursion
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 5) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 0 UNION SELECT (n + 3) % 7 FROM c) SELECT * FROM c;
WITH RECURSIVE f (a, b) AS (SELECT 0, 1 UNION ALL SELECT b, a + b FROM f WHERE b < 20) SELECT a FROM f WHERE a > 2;
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT 3 OFFSET 2) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT 2 UNION SELECT n * 2 FROM c WHERE n < 5 UNION SELECT n * 3 FROM c WHERE n < 5) TABLE c;
-- differs in types: MySQL's temporary table gives an integer another width
WITH RECURSIVE chain (id, path) AS (SELECT id, CAST(nick AS CHAR(40)) FROM player WHERE id = 1
  UNION ALL SELECT p.id, CONCAT(path, '/', nick) FROM chain JOIN player p ON p.team_id = chain.id AND p.id > chain.id)
SELECT * FROM chain ORDER BY path;
WITH RECURSIVE d (day) AS (SELECT DATE '2024-02-27' UNION ALL SELECT day + INTERVAL 1 DAY FROM d WHERE day < '2024-03-01') TABLE d;
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT a.n, b.n FROM c a LEFT JOIN c b ON b.n = a.n + 1;
SELECT id, (WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < t.id) SELECT SUM(n) FROM c) AS total FROM team t;
WITH RECURSIVE c (n) AS (SELECT id FROM nothing UNION ALL SELECT n + 1 FROM c) SELECT COUNT(*) FROM c;
-- The first part alone decides the types.
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1.4 FROM c WHERE n < 3) SELECT * FROM c;
WITH RECURSIVE c (s) AS (SELECT 'a' UNION ALL SELECT CONCAT(s, 'a') FROM c WHERE LENGTH(s) < 3 LIMIT 5) SELECT * FROM c;
-- What recursion may not do
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT COUNT(*) FROM c;
WITH RECURSIVE c (n) AS (SELECT n FROM c) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT n FROM c UNION ALL SELECT 1) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT MAX(n) FROM c) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT a.n FROM c a, c b) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT id FROM team WHERE id IN (SELECT n FROM c)) SELECT * FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT id FROM team LEFT JOIN c ON n = id) SELECT * FROM c;
SET cte_max_recursion_depth = 4;
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 4) SELECT COUNT(*) FROM c;
WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 6) SELECT COUNT(*) FROM c;

-- A recursion that is cut short must still be one that ends in time. Player 1 is in team 1, which makes a ring.
SET cte_max_recursion_depth = 20;
WITH RECURSIVE r (id, hops) AS (SELECT 1, 0 UNION SELECT p.id, hops + 1 FROM r JOIN player p ON p.team_id = r.id WHERE hops < 19) SELECT MIN(hops) FROM r WHERE id = 7;
WITH RECURSIVE r (id, hops) AS (SELECT 1, 0 UNION SELECT p.id, hops + 1 FROM r JOIN player p ON p.team_id = r.id WHERE hops < 20) SELECT MIN(hops) FROM r WHERE id = 7;
WITH RECURSIVE r (id, hops) AS (SELECT 1, 0 UNION SELECT p.id, hops + 1 FROM r JOIN player p ON p.team_id = r.id WHERE hops < 20) SELECT DISTINCT id FROM r;
WITH RECURSIVE r (id, hops) AS (SELECT 1, 0 UNION ALL SELECT p.id, hops + 1 FROM r JOIN player p ON p.team_id = r.id WHERE hops < 4) SELECT id, MIN(hops) FROM r WHERE hops > 0 GROUP BY id;
WITH RECURSIVE r (id, hops) AS (SELECT 1, 0 UNION ALL SELECT p.id, hops + 1 FROM r JOIN player p ON p.team_id = r.id WHERE hops < 4) SELECT hops, COUNT(*) FROM r WHERE id = 7 GROUP BY hops;

-- The rounds stay in order beside a subquery whose groups do not fit in memory
SET cte_max_recursion_depth = DEFAULT;
CREATE TABLE spread (id INT PRIMARY KEY, n INT);
INSERT INTO spread WITH RECURSIVE c (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c WHERE n < 59)
  SELECT a.n * 60 + b.n, a.n * 60 + b.n FROM c a, c b;
WITH RECURSIVE r (n, hops) AS (SELECT id, 0 FROM spread WHERE id < 4 UNION ALL SELECT n + 4, hops + 1 FROM r WHERE hops < 3)
  SELECT hops, (SELECT COUNT(*) FROM spread s WHERE s.n = r.n) FROM r ORDER BY hops;

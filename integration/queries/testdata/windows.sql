CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

SELECT id, COUNT(*) OVER () AS n, SUM(score) OVER (PARTITION BY team_id) AS s, AVG(fee) OVER (ORDER BY score) AS a FROM player;
SELECT id, ROW_NUMBER() OVER (ORDER BY score DESC, id) AS n, RANK() OVER w AS r, DENSE_RANK() OVER w AS d,
  PERCENT_RANK() OVER w AS p, CUME_DIST() OVER w AS c FROM player WINDOW w AS (ORDER BY score);
SELECT id, NTILE(3) OVER w AS a, NTILE(10) OVER w AS b FROM player WINDOW w AS (ORDER BY id);
-- differs in types: MySQL's temporary table gives an integer another width, and it calls LEAD with a default NOT NULL
SELECT id, LAG(score) OVER w AS a, LEAD(nick, 2, 'none') OVER w AS b, LAG(score, 0) OVER w AS c, LEAD(id, 3, fee) OVER w AS d
  FROM player WINDOW w AS (ORDER BY id);
-- differs in types: MySQL's temporary table gives an integer another width
SELECT id, FIRST_VALUE(score) OVER w AS f, LAST_VALUE(score) OVER w AS l, NTH_VALUE(nick, 2) OVER w AS n
  FROM player WINDOW w AS (PARTITION BY team_id ORDER BY id);
-- ROWS
SELECT id, SUM(score) OVER (w ROWS 1 PRECEDING) AS a, MAX(fee) OVER (w ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS b,
  COUNT(score) OVER (w ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS c FROM player WINDOW w AS (ORDER BY id);
-- differs in types: MySQL's temporary table gives an integer another width
SELECT id, MIN(nick) OVER (w ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING) AS a, LAST_VALUE(id) OVER (w ROWS BETWEEN 2 FOLLOWING AND 9 FOLLOWING) AS b,
  COUNT(*) OVER (w ROWS BETWEEN 1 PRECEDING AND 2 PRECEDING) AS c FROM player WINDOW w AS (ORDER BY id);
SELECT id, BIT_OR(id) OVER w AS a, JSON_ARRAYAGG(score) OVER w AS b, VAR_POP(score) OVER w AS c FROM player WINDOW w AS (ORDER BY id ROWS 1 PRECEDING);
-- RANGE
SELECT id, SUM(id) OVER (ORDER BY score RANGE 10 PRECEDING) AS a, SUM(id) OVER (ORDER BY score DESC RANGE 10 PRECEDING) AS b,
  SUM(id) OVER (ORDER BY score RANGE BETWEEN 5 FOLLOWING AND UNBOUNDED FOLLOWING) AS c FROM player;
SELECT id, COUNT(*) OVER (ORDER BY fee RANGE BETWEEN 1.5 PRECEDING AND 1.4 FOLLOWING) AS a,
  COUNT(*) OVER (ORDER BY nick, id RANGE CURRENT ROW) AS b, COUNT(*) OVER (RANGE CURRENT ROW) AS c FROM player;
SELECT day, COUNT(*) OVER (ORDER BY day RANGE INTERVAL 1 MONTH PRECEDING) AS n
  FROM (SELECT DATE '2024-01-30' + INTERVAL minute DAY AS day FROM goal) x;
-- Among the other clauses
SELECT team_id, SUM(SUM(score)) OVER (ORDER BY team_id) AS running, RANK() OVER (ORDER BY COUNT(*)) AS r FROM player GROUP BY team_id;
-- differs in types: MySQL's temporary table gives an integer another width, and it calls COUNT NOT NULL
SELECT player_id, COUNT(*) OVER () AS n FROM goal GROUP BY player_id WITH ROLLUP HAVING COUNT(*) > 1;
SELECT DISTINCT COUNT(*) OVER (PARTITION BY score) AS n FROM player;
SELECT nick FROM player ORDER BY ROW_NUMBER() OVER (PARTITION BY team_id ORDER BY id) DESC, id LIMIT 3;
SELECT id, COUNT(*) OVER () AS n FROM player ORDER BY id LIMIT 2;
SELECT * FROM (SELECT id, team_id, RANK() OVER (PARTITION BY score ORDER BY id) AS r FROM player) x WHERE team_id = 2;
SELECT id, (SELECT SUM(minute + p.id) OVER () FROM goal WHERE player_id = p.id LIMIT 1) AS s FROM player p;
SELECT ROW_NUMBER() OVER () AS n, SUM(1) OVER () AS s;
SELECT RANK() OVER (ORDER BY n) FROM nothing;
-- Refusals
SELECT id FROM player WHERE RANK() OVER () = 1;
SELECT RANK() OVER () AS r FROM player HAVING r = 1;
SELECT SUM(RANK() OVER ()) OVER () FROM player;
SELECT RANK() OVER w FROM player;
SELECT 1 FROM player WINDOW a AS (b), b AS (a);
SELECT 1 FROM player WINDOW a AS (), a AS ();
SELECT RANK() OVER (w ORDER BY id) FROM player WINDOW w AS (ORDER BY score);
SELECT RANK() OVER (w PARTITION BY id) FROM player WINDOW w AS ();
SELECT SUM(id) OVER (w) FROM player WINDOW w AS (ROWS 1 PRECEDING);
SELECT SUM(id) OVER (ORDER BY nick RANGE 1 PRECEDING) FROM player;
SELECT SUM(id) OVER (ROWS BETWEEN 1 FOLLOWING AND CURRENT ROW) FROM player;
SELECT SUM(id) OVER (ROWS UNBOUNDED FOLLOWING) FROM player;
SELECT SUM(id) OVER (ORDER BY 1) FROM player;
SELECT NTILE(0) OVER () FROM player;
SELECT COUNT(DISTINCT id) OVER () FROM player;
-- differs in rows: MySQL overflows where a frame reaches below an unsigned zero
SELECT COUNT(*) OVER (ORDER BY u RANGE 2 PRECEDING) AS n FROM (SELECT CAST(id AS UNSIGNED) AS u FROM team) x;

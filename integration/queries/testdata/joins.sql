CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

-- Inner and cross
SELECT name, nick FROM team JOIN player ON team_id = team.id;
SELECT name, nick FROM team t, player p WHERE p.team_id = t.id AND p.score > 10;
SELECT a.id, b.id FROM team a CROSS JOIN team b WHERE a.id < b.id;
SELECT a.nick, b.nick FROM player a STRAIGHT_JOIN player b ON a.score <=> b.score AND a.id < b.id;
SELECT t.id, p.id FROM team t JOIN player p ON p.team_id = t.id OR p.score = t.id * 10;
SELECT t.id, p.id FROM team t JOIN player p ON p.fee = t.id;
SELECT name, nick, minute FROM goal g JOIN player p ON p.id = g.player_id JOIN team t ON t.id = p.team_id WHERE city = 'Rome';
SELECT COUNT(*) FROM team JOIN player JOIN goal;
SELECT * FROM team JOIN nothing ON TRUE;
-- Outer
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id;
SELECT name, nick FROM team t RIGHT JOIN player p ON p.team_id = t.id;
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id AND t.city = 'Oslo' AND p.score > 10;
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE p.score > 10;
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE p.score > 10 OR t.id = 4;
SELECT name FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE p.id IS NULL;
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE COALESCE(p.score, 0) = 0;
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE (p.score > 10) IS NOT TRUE;
SELECT name, nick FROM team t LEFT JOIN player p ON FALSE;
SELECT name, n FROM team LEFT JOIN nothing ON TRUE;
-- differs in types: MySQL calls NOT NULL what the outer join makes NULL
SELECT name, one, sure FROM team t LEFT JOIN (SELECT team_id, 1 AS one, IFNULL(score, 0) AS sure FROM player) p ON team_id = t.id;
-- Nesting
SELECT name, nick, minute FROM team t LEFT JOIN player p ON p.team_id = t.id LEFT JOIN goal g ON g.player_id = p.id;
SELECT name, nick, minute FROM team t LEFT JOIN (player p JOIN goal g ON g.player_id = p.id) ON p.team_id = t.id;
SELECT name, nick, minute FROM team t LEFT JOIN player p LEFT JOIN goal g ON g.player_id = p.id ON p.team_id = t.id AND worth IS NULL;
SELECT name, nick, minute FROM team t RIGHT JOIN player p ON p.team_id = t.id RIGHT JOIN goal g ON g.player_id = p.id;
SELECT name, nick, minute FROM team t LEFT JOIN (player p, goal g) ON p.team_id = t.id AND g.minute = p.score * 5;
SELECT 1 FROM team t, player p JOIN goal g ON g.worth = t.id;
-- USING and NATURAL
SELECT * FROM team JOIN player USING (id);
SELECT * FROM team RIGHT JOIN player USING (id);
SELECT id, team.id, player.id FROM player LEFT JOIN team USING (id) WHERE id > 3;
SELECT * FROM team NATURAL JOIN player NATURAL LEFT JOIN nothing;
SELECT * FROM team NATURAL RIGHT JOIN (SELECT 'Oslo' AS city, 4 AS id UNION SELECT NULL, 3) x;
SELECT COUNT(*) FROM team NATURAL JOIN goal;
SELECT team.* FROM player JOIN team USING (id) WHERE id = 2;
SELECT * FROM team JOIN player USING (nick);
SELECT * FROM (team, player) JOIN nothing USING (id);
SELECT id FROM team JOIN player ON team_id = team.id;
SELECT 1 FROM team, team;
SELECT team.id FROM team t;
-- LATERAL
SELECT name, top FROM team t, LATERAL (SELECT MAX(score) AS top FROM player WHERE team_id = t.id) x;
SELECT name, nick FROM team t LEFT JOIN LATERAL (SELECT nick FROM player WHERE team_id = t.id ORDER BY id DESC LIMIT 1) x ON TRUE;
SELECT t.id, a, b FROM team t, LATERAL (SELECT t.id * 2 AS a) x, LATERAL (SELECT a + t.id AS b) y WHERE b > 3;
SELECT t.id, v FROM team t JOIN LATERAL (SELECT t.id AS v UNION SELECT 2) x ON v < 3;
SELECT 1 FROM team t, (SELECT t.id) x;
SELECT 1 FROM team t RIGHT JOIN LATERAL (SELECT t.id) x ON TRUE;
SELECT t.id, j.* FROM team t, JSON_TABLE(JSON_ARRAY(t.id, t.city), '$[*]' COLUMNS (place FOR ORDINALITY, v VARCHAR(9) PATH '$')) j;
-- The first pair of a row decides, although the second is NULL.
-- differs in rows: MySQL makes the join an inner one, and so drops a row for which it says that the condition holds
SELECT name, nick FROM team t LEFT JOIN player p ON p.team_id = t.id WHERE (t.id, p.id) > (3, 0);
SELECT name, (t.id, p.id) > (3, 0) AS holds FROM team t LEFT JOIN player p ON p.team_id = t.id;

CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

CREATE VIEW scorer AS SELECT id, nick, score * 2 AS points FROM player WHERE score IS NOT NULL;
CREATE VIEW total (team, players, fees) AS SELECT team_id, COUNT(*), SUM(fee) FROM player GROUP BY team_id;
CREATE VIEW best AS SELECT nick, points FROM scorer ORDER BY points DESC, id LIMIT 2;
CREATE VIEW everyone AS SELECT name FROM team UNION SELECT nick FROM player;
CREATE VIEW roster AS SELECT name, nick, 1 AS one FROM team t LEFT JOIN player ON team_id = t.id;
CREATE VIEW busy AS SELECT id FROM player p WHERE EXISTS (SELECT 1 FROM goal WHERE player_id = p.id);
SELECT * FROM scorer;
SELECT scorer.nick FROM scorer WHERE points > 20 AND id < 6;
SELECT script_views.scorer.id FROM script_views.scorer WHERE id = 1;
SELECT * FROM total WHERE players > 1 OR team IS NULL;
SELECT name, fees FROM team LEFT JOIN total ON total.team = id;
SELECT * FROM best WHERE points < 60;
SELECT * FROM everyone WHERE name LIKE 'b%';
-- differs in types: MySQL calls NOT NULL what the outer join makes NULL
SELECT minute, one FROM goal LEFT JOIN roster ON nick = 'ada' AND minute = 50;
SELECT a.id, b.id FROM scorer a JOIN scorer b USING (points) WHERE a.id < b.id;
SELECT nick FROM scorer WHERE id NOT IN (SELECT id FROM busy);
SELECT nick, COUNT(*) FROM scorer GROUP BY id;
SELECT score FROM scorer;
-- A view sees neither the query's common tables nor later columns.
WITH player AS (SELECT 1 AS id) SELECT COUNT(*) FROM scorer, player;
CREATE VIEW whole AS SELECT * FROM nothing;
ALTER TABLE nothing ADD COLUMN later INT;
SELECT * FROM whole;
CREATE OR REPLACE VIEW busy AS SELECT 7 AS id;
-- differs in types: MySQL's temporary table gives an integer another width
SELECT * FROM busy;
DROP TABLE nothing;
SELECT * FROM whole;
DROP VIEW scorer;
SELECT * FROM scorer;
SELECT * FROM best;

CREATE TABLE team (id INT PRIMARY KEY, name VARCHAR(12) NOT NULL, city VARCHAR(12), UNIQUE KEY (name));
CREATE TABLE player (id INT PRIMARY KEY, team_id INT, nick VARCHAR(12) NOT NULL, score INT, fee DECIMAL(6,2), KEY (team_id));
CREATE TABLE goal (player_id INT NOT NULL, minute INT NOT NULL, worth INT, PRIMARY KEY (player_id, minute));
CREATE TABLE nothing (id INT NOT NULL, n INT);
INSERT INTO team VALUES (1, 'ants', 'Oslo'), (2, 'bees', 'Rome'), (3, 'cats', NULL), (4, 'dogs', 'Oslo');
INSERT INTO player VALUES (1, 1, 'ada', 10, 1.50), (2, 1, 'bob', 20, NULL), (3, 2, 'cy', 10, 7.25), (4, 2, 'di', NULL, 7.25),
  (5, NULL, 'ed', 30, 0.10), (6, 9, 'flo', 20, 3.00), (7, 3, 'gus', NULL, NULL);
INSERT INTO goal VALUES (1, 5, 1), (1, 50, 2), (2, 7, NULL), (3, 5, 3), (3, 80, 1), (3, 90, 1), (8, 1, 2);

SET @i = 5, @d = 1.50, @f = 2e0, @s = 'text', @n = NULL, @b = x'41';
-- differs in types: an unset variable is a BLOB
SELECT @i, @d, @f, @s, @n, @b, @never;
SELECT @I + 1, @d * 2, CONCAT(@s, '!'), @`s`, @'i';
SELECT nick FROM player WHERE id = @i;
SELECT nick FROM player WHERE team_id = @never;
SELECT nick FROM player WHERE team_id <=> @n;
SELECT @top := MAX(score) FROM player;
SELECT @top;
SET @sum = 0;
SELECT id, @sum := @sum + id AS running FROM team ORDER BY id;
SELECT @sum;
SELECT id, name INTO @id, @name FROM team WHERE city = 'Rome';
SELECT @id, @name;
SELECT id FROM nothing INTO @id;
SELECT @id;
SELECT id INTO @id FROM team;
SELECT id, name INTO @id FROM team LIMIT 1;
SELECT DATE '2020-01-02', JSON_ARRAY(1) INTO @day, @doc;
SELECT @day, @doc, @day + 0;
SET @count = (SELECT COUNT(*) FROM goal);
SELECT @count;
-- The system's
SET group_concat_max_len = 5, div_precision_increment = 2;
SELECT @@group_concat_max_len, @@session.div_precision_increment, @@autocommit, @@time_zone;
SELECT GROUP_CONCAT(name ORDER BY id), 1 / 3 FROM team;
SELECT @@no_such_variable;
SELECT @@session.max_connections;
-- What the last statement left
SELECT SQL_CALC_FOUND_ROWS id FROM player WHERE id > 2 ORDER BY id LIMIT 1;
SELECT FOUND_ROWS();
UPDATE player SET score = 0 WHERE team_id = 1;
SELECT ROW_COUNT();
SELECT DATABASE();
SELECT id FROM player ORDER BY id LIMIT 2 OFFSET 1;
SELECT FOUND_ROWS();
-- A stopped clock, and the connection's collation
SET timestamp = 1500000000.25;
SELECT NOW(6), CURDATE(), @@timestamp = 1500000000.25;
SET timestamp = 0;
SELECT YEAR(NOW()) > 2017;
SET NAMES utf8mb4 COLLATE utf8mb4_bin;
SELECT 'a' = 'A', COLLATION('a');

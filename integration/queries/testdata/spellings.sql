-- How computed values are shown, and read as numbers.
CREATE TABLE lot (id INT PRIMARY KEY, n INT, price DECIMAL(8,2), day DATE, at DATETIME, span TIME, note VARCHAR(30),
  doc JSON, mood ENUM('calm', '7'), flags BIT(8));
INSERT INTO lot VALUES (1, 7, 19.90, '2023-03-09', '2023-03-09 07:15:00', '07:15:00', '2022-11-30', 'false', 'calm', 66),
  (2, -2, 0.25, '1988-12-01', '1988-12-01 00:00:00', '-00:30:00', '2022-11-30 18:00:01', '0', '7', 3);

-- Dates that are held as text.
SELECT (note + INTERVAL 1 DAY) + 0 AS a, (note - INTERVAL 1 MONTH) DIV 1 AS b, (note + INTERVAL 1 DAY) | 0 AS c,
  ADDTIME('-03:00:00', '0:30:00') * 2 AS d, NULLIF(span, '01:00:00') + 0 AS e FROM lot;
SELECT CAST(note + INTERVAL 1 DAY AS SIGNED) AS a, CONCAT(note + INTERVAL 1 DAY) + 0 AS b FROM lot;
SELECT DAYNAME(day) + 0 AS a, DAYNAME(day) = 3 AS b, UPPER(DAYNAME(day)) AS c FROM lot;
SELECT LEAST(day, '2000-6-1') + 0 AS a, GREATEST(at, '2000-06-01 01:02:03.5') AS b, LEAST(at, note) AS c FROM lot;
SELECT LEAST(day, '1') AS a, GREATEST(day, '1') AS b FROM lot WHERE id = 1;
SELECT NULLIF(day, 'soon') FROM lot;
-- differs in types: MySQL computes with a DOUBLE
SELECT 1 + IF(n > 0, 0x10, 0x20) AS a FROM lot;

-- IF and CASE show the chosen result with its own digits, until it is stored.
SELECT IF(n > 0, n, price) AS a, CASE WHEN n > 0 THEN 1.5 ELSE price END AS b, COALESCE(n, price) AS c,
  CONCAT(IF(n > 0, n, price)) AS d, IF(n > 0, n, price) + 0 AS e, IF(n > 0, n / 3, 0) AS f FROM lot;
SELECT DISTINCT IF(n > 0, n, price) AS a FROM lot;
SELECT * FROM (SELECT IF(n > 0, n, price) AS a FROM lot) merged;
SELECT * FROM (SELECT IF(n > 0, n, price) AS a FROM lot LIMIT 5) kept;
SELECT MAX(IF(n > 0, n, price)) AS a, GROUP_CONCAT(IF(n > 0, n, price) ORDER BY id) AS b FROM lot;
SELECT CONCAT(CAST(0 AS YEAR)) AS a, CONCAT(GROUP_CONCAT(DISTINCT flags)) AS b FROM lot;

-- A quotient keeps its hidden digits until it is stored.
SELECT id FROM lot WHERE n / 3 = (SELECT MAX(n / 3) FROM lot);
SELECT id FROM lot WHERE n / 3 IN (SELECT n / 3 FROM lot);
SELECT third * 3 AS a FROM (SELECT n / 3 AS third FROM lot) merged;
SELECT third * 3 AS a FROM (SELECT n / 3 AS third FROM lot LIMIT 5) kept;
SELECT JSON_ARRAY(n / 3, COALESCE(n, price), COALESCE(n > 0), IF(n, TRUE, FALSE)) AS a, CAST(mood AS JSON) AS b FROM lot;

-- JSON as a condition, and between bounds.
SELECT id FROM lot WHERE doc;
SELECT id FROM lot WHERE NOT doc;
SELECT JSON_EXTRACT('["3"]', '$[0]') BETWEEN id AND 4 AS a FROM lot;

-- A computed DOUBLE must fit where an integer is wanted.
SELECT CAST(1e25 AS SIGNED) AS a;
SELECT CAST(n * 1e25 AS SIGNED) FROM lot;
SELECT REPEAT('a', POW(10, 25));

-- A constant takes the type of a TIME or a YEAR column.
CREATE TABLE vintage (y YEAR);
INSERT INTO vintage VALUES (2004), (1999);
SELECT y = 4.2 AS a, y < 2.5 AS b FROM vintage;
SELECT span = TIMESTAMP '1990-05-05 07:15:00' AS a, span < DATE '1990-05-05' AS b FROM lot;

-- CASE does not convert its constants to the type of its operand.
SELECT CASE at WHEN 19881201 THEN 'day' WHEN 19881201000000 THEN 'moment' END AS a FROM lot;

SELECT COERCIBILITY(word) AS a, COERCIBILITY(CHAR(66 USING utf8mb4)) AS b FROM (SELECT 'x' AS word FROM lot) x;
SELECT id FROM lot JOIN (SELECT '2022-11-30' COLLATE utf8mb4_general_ci AS word) x ON note = word;

-- LIKE reads only a part of an index.
CREATE TABLE term (id INT PRIMARY KEY, loose VARCHAR(9) COLLATE utf8mb4_0900_ai_ci, strict VARCHAR(9) COLLATE utf8mb4_bin,
  west VARCHAR(9) CHARACTER SET latin1, raw VARBINARY(9), KEY (loose), KEY (strict), KEY (west), KEY (raw));
INSERT INTO term (id, loose) VALUES (1, 'az'), (2, 'AZÜ'), (3, 'ázz'), (4, 'a{'), (5, 'b'), (6, 'a%b'), (7, 'a|b'),
  (8, 'aÿ'), (9, 'aÿÿ'), (10, 'a'), (11, 'a9'), (12, 'a9z');
UPDATE term SET strict = loose, west = loose, raw = loose;
SELECT id FROM term WHERE loose LIKE 'az%';
SELECT id FROM term WHERE loose LIKE 'A9_';
SELECT id FROM term WHERE loose LIKE 'a|%%' ESCAPE '|';
SELECT id FROM term WHERE strict LIKE 'az%';
SELECT id FROM term WHERE strict LIKE 'aÿ%';
SELECT id FROM term WHERE west LIKE 'AZ%';
SELECT id FROM term WHERE west LIKE 'aÿ%';
SELECT id FROM term WHERE raw LIKE 'aÿ%';
SELECT id FROM term WHERE raw LIKE x'61C325';

-- with details
SELECT CAST(n AS SIGNED) AS a, CAST(n AS UNSIGNED) AS b, REPEAT('a', 20000) = '' AS c FROM lot;
SELECT REPEAT(note, 1000) AS a, REPEAT(note, 1000000) AS b FROM lot WHERE id = 0;

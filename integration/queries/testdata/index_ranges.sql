-- Each table has the same values under an ascending index and a descending one.

CREATE TABLE tiny (id INT PRIMARY KEY, up TINYINT, down TINYINT, KEY (up), KEY (down DESC));
INSERT INTO tiny (id, up) VALUES (0, NULL), (1, -128), (2, -1), (3, 0), (4, 5), (5, 5), (6, 127);
UPDATE tiny SET down = up;
SELECT id FROM tiny WHERE up = 5 UNION ALL SELECT -id FROM tiny WHERE down = 5;
SELECT id FROM tiny WHERE up < 0 UNION ALL SELECT -id FROM tiny WHERE down < 0;
SELECT id FROM tiny WHERE up >= 127 UNION ALL SELECT -id FROM tiny WHERE down >= 127;
SELECT id FROM tiny WHERE up > 127 UNION ALL SELECT -id FROM tiny WHERE down > 127;
SELECT id FROM tiny WHERE up < 300 UNION ALL SELECT -id FROM tiny WHERE down < 300;
SELECT id FROM tiny WHERE up > -300 UNION ALL SELECT -id FROM tiny WHERE down > -300;
SELECT id FROM tiny WHERE up = 4.5 UNION ALL SELECT -id FROM tiny WHERE down = 4.5;
SELECT id FROM tiny WHERE up > 4.5 UNION ALL SELECT -id FROM tiny WHERE down > 4.5;
SELECT id FROM tiny WHERE up <= -0.5 UNION ALL SELECT -id FROM tiny WHERE down <= -0.5;
SELECT id FROM tiny WHERE up = '5' UNION ALL SELECT -id FROM tiny WHERE down = '5';
SELECT id FROM tiny WHERE up < '5.5' UNION ALL SELECT -id FROM tiny WHERE down < '5.5';
SELECT id FROM tiny WHERE up IN (5, 300, NULL, -128) UNION ALL SELECT -id FROM tiny WHERE down IN (5, 300, NULL, -128);
SELECT id FROM tiny WHERE up NOT IN (0, 5) UNION ALL SELECT -id FROM tiny WHERE down NOT IN (0, 5);
SELECT id FROM tiny WHERE up <> 5 UNION ALL SELECT -id FROM tiny WHERE down <> 5;
SELECT id FROM tiny WHERE up BETWEEN -1 AND 5 UNION ALL SELECT -id FROM tiny WHERE down BETWEEN -1 AND 5;
SELECT id FROM tiny WHERE up BETWEEN 5 AND -1 UNION ALL SELECT -id FROM tiny WHERE down BETWEEN 5 AND -1;
SELECT id FROM tiny WHERE up IS NULL UNION ALL SELECT -id FROM tiny WHERE down IS NULL;
SELECT id FROM tiny WHERE up IS NOT NULL UNION ALL SELECT -id FROM tiny WHERE down IS NOT NULL;
SELECT id FROM tiny WHERE up <=> NULL UNION ALL SELECT -id FROM tiny WHERE down <=> NULL;
SELECT id FROM tiny WHERE up = NULL UNION ALL SELECT -id FROM tiny WHERE down = NULL;
SELECT id FROM tiny WHERE up NOT BETWEEN 0 AND 5 UNION ALL SELECT -id FROM tiny WHERE down NOT BETWEEN 0 AND 5;
SELECT id FROM tiny ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM tiny ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM tiny) AS least, (SELECT MAX(down) FROM tiny) AS most;

CREATE TABLE huge (id INT PRIMARY KEY, up BIGINT UNSIGNED, down BIGINT UNSIGNED, KEY (up), KEY (down DESC));
INSERT INTO huge (id, up) VALUES (0, NULL), (1, 0), (2, 1), (3, 9223372036854775807), (4, 9223372036854775808), (5, 18446744073709551615);
UPDATE huge SET down = up;
SELECT id FROM huge WHERE up > -1 UNION ALL SELECT -id FROM huge WHERE down > -1;
SELECT id FROM huge WHERE up = -1 UNION ALL SELECT -id FROM huge WHERE down = -1;
SELECT id FROM huge WHERE up > 9223372036854775807 UNION ALL SELECT -id FROM huge WHERE down > 9223372036854775807;
SELECT id FROM huge WHERE up = 18446744073709551615 UNION ALL SELECT -id FROM huge WHERE down = 18446744073709551615;
SELECT id FROM huge WHERE up < 18446744073709551616 UNION ALL SELECT -id FROM huge WHERE down < 18446744073709551616;
SELECT id FROM huge WHERE up IN (-1, 0, 9223372036854775808) UNION ALL SELECT -id FROM huge WHERE down IN (-1, 0, 9223372036854775808);
SELECT id FROM huge WHERE up < 1e0 UNION ALL SELECT -id FROM huge WHERE down < 1e0;
SELECT id FROM huge ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM huge ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM huge) AS least, (SELECT MAX(down) FROM huge) AS most;

CREATE TABLE money (id INT PRIMARY KEY, up DECIMAL(5,2), down DECIMAL(5,2), KEY (up), KEY (down DESC));
INSERT INTO money (id, up) VALUES (0, NULL), (1, -999.99), (2, -0.01), (3, 0), (4, 1.25), (5, 1.26), (6, 999.99);
UPDATE money SET down = up;
SELECT id FROM money WHERE up = 1.25 UNION ALL SELECT -id FROM money WHERE down = 1.25;
SELECT id FROM money WHERE up = 1.255 UNION ALL SELECT -id FROM money WHERE down = 1.255;
SELECT id FROM money WHERE up > 1.255 UNION ALL SELECT -id FROM money WHERE down > 1.255;
SELECT id FROM money WHERE up <= 1.255 UNION ALL SELECT -id FROM money WHERE down <= 1.255;
SELECT id FROM money WHERE up < 0 UNION ALL SELECT -id FROM money WHERE down < 0;
SELECT id FROM money WHERE up < 1000 UNION ALL SELECT -id FROM money WHERE down < 1000;
-- differs in rows: MySQL's index loses the zero, which its scan finds
SELECT id FROM money WHERE up >= -0.005 UNION ALL SELECT -id FROM money WHERE down >= -0.005;
SELECT id FROM money WHERE up = 1.25e0 UNION ALL SELECT -id FROM money WHERE down = 1.25e0;
SELECT id FROM money WHERE up = '1.26' UNION ALL SELECT -id FROM money WHERE down = '1.26';
SELECT id FROM money WHERE up IN (0, 1.250) UNION ALL SELECT -id FROM money WHERE down IN (0, 1.250);
SELECT id FROM money ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM money ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM money) AS least, (SELECT MAX(down) FROM money) AS most;

CREATE TABLE single (id INT PRIMARY KEY, up FLOAT, down FLOAT, KEY (up), KEY (down DESC));
INSERT INTO single (id, up) VALUES (0, NULL), (1, -1.5), (2, 0), (3, 0.1), (4, 0.5), (5, 3e38);
UPDATE single SET down = up;
SELECT id FROM single WHERE up = 0.5 UNION ALL SELECT -id FROM single WHERE down = 0.5;
SELECT id FROM single WHERE up = 0.1 UNION ALL SELECT -id FROM single WHERE down = 0.1;
SELECT id FROM single WHERE up > 0.1 UNION ALL SELECT -id FROM single WHERE down > 0.1;
SELECT id FROM single WHERE up <= 0.1 UNION ALL SELECT -id FROM single WHERE down <= 0.1;
SELECT id FROM single WHERE up < 1e39 UNION ALL SELECT -id FROM single WHERE down < 1e39;
SELECT id FROM single WHERE up = -0e0 UNION ALL SELECT -id FROM single WHERE down = -0e0;
SELECT id FROM single WHERE up BETWEEN -2 AND 0 UNION ALL SELECT -id FROM single WHERE down BETWEEN -2 AND 0;
SELECT id FROM single ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM single ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM single) AS least, (SELECT MAX(down) FROM single) AS most;

CREATE TABLE ratio (id INT PRIMARY KEY, up DOUBLE, down DOUBLE, KEY (up), KEY (down DESC));
INSERT INTO ratio (id, up) VALUES (0, NULL), (1, -1e300), (2, -0.1), (3, 0), (4, 0.1), (5, 1e300);
UPDATE ratio SET down = up;
SELECT id FROM ratio WHERE up = 0.1 UNION ALL SELECT -id FROM ratio WHERE down = 0.1;
SELECT id FROM ratio WHERE up < 0 UNION ALL SELECT -id FROM ratio WHERE down < 0;
SELECT id FROM ratio WHERE up >= 0 UNION ALL SELECT -id FROM ratio WHERE down >= 0;
SELECT id FROM ratio WHERE up > '0.05' UNION ALL SELECT -id FROM ratio WHERE down > '0.05';
SELECT id FROM ratio WHERE up IN (0, 1e300) UNION ALL SELECT -id FROM ratio WHERE down IN (0, 1e300);
SELECT id FROM ratio ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM ratio ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM ratio) AS least, (SELECT MAX(down) FROM ratio) AS most;

CREATE TABLE word (id INT PRIMARY KEY, up VARCHAR(4), down VARCHAR(4), KEY (up), KEY (down DESC));
INSERT INTO word (id, up) VALUES (0, NULL), (1, ''), (2, '1'), (3, 'A'), (4, 'a'), (5, 'a '), (6, 'ab'), (7, 'abcd'), (8, 'b'), (9, 'é');
UPDATE word SET down = up;
SELECT id FROM word WHERE up = 'a' UNION ALL SELECT -id FROM word WHERE down = 'a';
SELECT id FROM word WHERE up > 'a' UNION ALL SELECT -id FROM word WHERE down > 'a';
SELECT id FROM word WHERE up <= 'abcde' UNION ALL SELECT -id FROM word WHERE down <= 'abcde';
SELECT id FROM word WHERE up = 'abcde' UNION ALL SELECT -id FROM word WHERE down = 'abcde';
SELECT id FROM word WHERE up LIKE 'a%' UNION ALL SELECT -id FROM word WHERE down LIKE 'a%';
SELECT id FROM word WHERE up LIKE 'a_' UNION ALL SELECT -id FROM word WHERE down LIKE 'a_';
SELECT id FROM word WHERE up LIKE '%b' UNION ALL SELECT -id FROM word WHERE down LIKE '%b';
SELECT id FROM word WHERE up NOT LIKE 'a%' UNION ALL SELECT -id FROM word WHERE down NOT LIKE 'a%';
SELECT id FROM word WHERE up = 1 UNION ALL SELECT -id FROM word WHERE down = 1;
SELECT id FROM word WHERE up = 'a' COLLATE utf8mb4_0900_ai_ci UNION ALL SELECT -id FROM word WHERE down = 'a' COLLATE utf8mb4_0900_ai_ci;
SELECT id FROM word WHERE up IN ('', 'é') UNION ALL SELECT -id FROM word WHERE down IN ('', 'é');
SELECT id FROM word WHERE up = x'61' UNION ALL SELECT -id FROM word WHERE down = x'61';
SELECT id FROM word ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM word ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM word) AS least, (SELECT MAX(down) FROM word) AS most;

CREATE TABLE loose (id INT PRIMARY KEY, up VARCHAR(4) COLLATE utf8mb4_0900_ai_ci, down VARCHAR(4) COLLATE utf8mb4_0900_ai_ci,
  KEY (up), KEY (down DESC));
INSERT INTO loose (id, up) VALUES (0, NULL), (1, 'A'), (2, 'a'), (3, 'á'), (4, 'Ab'), (5, 'b'), (6, 'Z');
UPDATE loose SET down = up;
SELECT id FROM loose WHERE up = 'a' UNION ALL SELECT -id FROM loose WHERE down = 'a';
SELECT id FROM loose WHERE up > 'A' UNION ALL SELECT -id FROM loose WHERE down > 'A';
SELECT id FROM loose WHERE up < 'B' UNION ALL SELECT -id FROM loose WHERE down < 'B';
SELECT id FROM loose WHERE up LIKE 'a%' UNION ALL SELECT -id FROM loose WHERE down LIKE 'a%';
SELECT id FROM loose WHERE up = 'a' COLLATE utf8mb4_bin UNION ALL SELECT -id FROM loose WHERE down = 'a' COLLATE utf8mb4_bin;
SELECT id FROM loose WHERE up IN ('a', 'A', 'z') UNION ALL SELECT -id FROM loose WHERE down IN ('a', 'A', 'z');
SELECT id FROM loose WHERE up BETWEEN 'ab' AND 'z' UNION ALL SELECT -id FROM loose WHERE down BETWEEN 'ab' AND 'z';
SELECT id FROM loose ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM loose ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM loose) AS least, (SELECT MAX(down) FROM loose) AS most;

CREATE TABLE fixed (id INT PRIMARY KEY, up CHAR(3), down CHAR(3), KEY (up), KEY (down DESC));
INSERT INTO fixed (id, up) VALUES (0, NULL), (1, ''), (2, 'a'), (3, 'ab'), (4, 'b');
UPDATE fixed SET down = up;
SELECT id FROM fixed WHERE up = 'a' UNION ALL SELECT -id FROM fixed WHERE down = 'a';
SELECT id FROM fixed WHERE up = 'a ' UNION ALL SELECT -id FROM fixed WHERE down = 'a ';
SELECT id FROM fixed WHERE up >= 'ab' UNION ALL SELECT -id FROM fixed WHERE down >= 'ab';
SELECT id FROM fixed ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM fixed ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM fixed) AS least, (SELECT MAX(down) FROM fixed) AS most;

CREATE TABLE raw (id INT PRIMARY KEY, up VARBINARY(3), down VARBINARY(3), KEY (up), KEY (down DESC));
INSERT INTO raw (id, up) VALUES (0, NULL), (1, ''), (2, x'00'), (3, x'0000'), (4, 'a'), (5, x'61ff'), (6, x'ff'), (7, x'ffff');
UPDATE raw SET down = up;
SELECT id FROM raw WHERE up = x'00' UNION ALL SELECT -id FROM raw WHERE down = x'00';
SELECT id FROM raw WHERE up > x'00' UNION ALL SELECT -id FROM raw WHERE down > x'00';
SELECT id FROM raw WHERE up >= x'ff' UNION ALL SELECT -id FROM raw WHERE down >= x'ff';
SELECT id FROM raw WHERE up LIKE 'a%' UNION ALL SELECT -id FROM raw WHERE down LIKE 'a%';
SELECT id FROM raw WHERE up LIKE x'ff25' UNION ALL SELECT -id FROM raw WHERE down LIKE x'ff25';
SELECT id FROM raw WHERE up < 'b' UNION ALL SELECT -id FROM raw WHERE down < 'b';
SELECT id FROM raw ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM raw ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM raw) AS least, (SELECT MAX(down) FROM raw) AS most;

CREATE TABLE body (id INT PRIMARY KEY, up TEXT, down TEXT, KEY (up(2)), KEY (down(2) DESC));
INSERT INTO body (id, up) VALUES (0, NULL), (1, 'a'), (2, 'ab'), (3, 'abc'), (4, 'abd'), (5, 'ac'), (6, 'éèx');
UPDATE body SET down = up;
SELECT id FROM body WHERE up = 'abc' UNION ALL SELECT -id FROM body WHERE down = 'abc';
SELECT id FROM body WHERE up > 'abc' UNION ALL SELECT -id FROM body WHERE down > 'abc';
SELECT id FROM body WHERE up < 'abd' UNION ALL SELECT -id FROM body WHERE down < 'abd';
SELECT id FROM body WHERE up <> 'abc' UNION ALL SELECT -id FROM body WHERE down <> 'abc';
SELECT id FROM body WHERE up = 'ab' UNION ALL SELECT -id FROM body WHERE down = 'ab';
SELECT id FROM body WHERE up > 'ab' UNION ALL SELECT -id FROM body WHERE down > 'ab';
SELECT id FROM body WHERE up LIKE 'abc%' UNION ALL SELECT -id FROM body WHERE down LIKE 'abc%';
SELECT id FROM body WHERE up IN ('abc', 'abd', 'éèx') UNION ALL SELECT -id FROM body WHERE down IN ('abc', 'abd', 'éèx');
SELECT id FROM body ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM body ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM body) AS least, (SELECT MAX(down) FROM body) AS most;

CREATE TABLE day (id INT PRIMARY KEY, up DATE, down DATE, KEY (up), KEY (down DESC));
INSERT INTO day (id, up) VALUES (0, NULL), (1, '1000-01-01'), (2, '2020-02-28'), (3, '2020-02-29'), (4, '2020-03-01'), (5, '9999-12-31');
UPDATE day SET down = up;
SELECT id FROM day WHERE up = '2020-2-29' UNION ALL SELECT -id FROM day WHERE down = '2020-2-29';
SELECT id FROM day WHERE up = 20200229 UNION ALL SELECT -id FROM day WHERE down = 20200229;
SELECT id FROM day WHERE up > '2020-02-28 12:00:00' UNION ALL SELECT -id FROM day WHERE down > '2020-02-28 12:00:00';
SELECT id FROM day WHERE up <= '2020-02-29 00:00:01' UNION ALL SELECT -id FROM day WHERE down <= '2020-02-29 00:00:01';
SELECT id FROM day WHERE up = '2020-02-29 00:00:01' UNION ALL SELECT -id FROM day WHERE down = '2020-02-29 00:00:01';
SELECT id FROM day WHERE up >= TIMESTAMP '2020-02-29 00:00:00' UNION ALL SELECT -id FROM day WHERE down >= TIMESTAMP '2020-02-29 00:00:00';
SELECT id FROM day WHERE up LIKE '2020-02%' UNION ALL SELECT -id FROM day WHERE down LIKE '2020-02%';
SELECT id FROM day WHERE up IN ('2020-03-01', '1000-01-01') UNION ALL SELECT -id FROM day WHERE down IN ('2020-03-01', '1000-01-01');
SELECT id FROM day ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM day ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM day) AS least, (SELECT MAX(down) FROM day) AS most;

CREATE TABLE moment (id INT PRIMARY KEY, up DATETIME(2), down DATETIME(2), KEY (up), KEY (down DESC));
INSERT INTO moment (id, up) VALUES (0, NULL), (1, '1969-12-31 23:59:59.99'), (2, '2020-01-01'), (3, '2020-01-01 00:00:00.25'), (4, '2020-01-02');
UPDATE moment SET down = up;
SELECT id FROM moment WHERE up = '2020-01-01' UNION ALL SELECT -id FROM moment WHERE down = '2020-01-01';
SELECT id FROM moment WHERE up > DATE '2020-01-01' UNION ALL SELECT -id FROM moment WHERE down > DATE '2020-01-01';
-- differs in rows: MySQL's index rounds the constant, which its scan does not
SELECT id FROM moment WHERE up = '2020-01-01 00:00:00.251' UNION ALL SELECT -id FROM moment WHERE down = '2020-01-01 00:00:00.251';
SELECT id FROM moment WHERE up < '2020-01-01 00:00:00.251' UNION ALL SELECT -id FROM moment WHERE down < '2020-01-01 00:00:00.251';
SELECT id FROM moment WHERE up < '1970-01-01' UNION ALL SELECT -id FROM moment WHERE down < '1970-01-01';
SELECT id FROM moment ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM moment ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM moment) AS least, (SELECT MAX(down) FROM moment) AS most;

CREATE TABLE span (id INT PRIMARY KEY, up TIME, down TIME, KEY (up), KEY (down DESC));
INSERT INTO span (id, up) VALUES (0, NULL), (1, '-838:59:59'), (2, '-00:00:01'), (3, '00:00:00'), (4, '10:00:00'), (5, '100:00:00');
UPDATE span SET down = up;
SELECT id FROM span WHERE up < '00:00:00' UNION ALL SELECT -id FROM span WHERE down < '00:00:00';
SELECT id FROM span WHERE up > '20:00:00' UNION ALL SELECT -id FROM span WHERE down > '20:00:00';
SELECT id FROM span WHERE up = 100000 UNION ALL SELECT -id FROM span WHERE down = 100000;
SELECT id FROM span WHERE up >= TIME '10:00:00.5' UNION ALL SELECT -id FROM span WHERE down >= TIME '10:00:00.5';
SELECT id FROM span ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM span ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM span) AS least, (SELECT MAX(down) FROM span) AS most;

CREATE TABLE years (id INT PRIMARY KEY, up YEAR, down YEAR, KEY (up), KEY (down DESC));
INSERT INTO years (id, up) VALUES (0, NULL), (1, 0), (2, 1901), (3, 1999), (4, 2005), (5, 2155);
UPDATE years SET down = up;
SELECT id FROM years WHERE up = 2005 UNION ALL SELECT -id FROM years WHERE down = 2005;
SELECT id FROM years WHERE up = 5 UNION ALL SELECT -id FROM years WHERE down = 5;
SELECT id FROM years WHERE up = '99' UNION ALL SELECT -id FROM years WHERE down = '99';
SELECT id FROM years WHERE up > 1999 UNION ALL SELECT -id FROM years WHERE down > 1999;
SELECT id FROM years WHERE up < 3000 UNION ALL SELECT -id FROM years WHERE down < 3000;
SELECT id FROM years WHERE up = 0 UNION ALL SELECT -id FROM years WHERE down = 0;
SELECT id FROM years ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM years ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM years) AS least, (SELECT MAX(down) FROM years) AS most;

CREATE TABLE size (id INT PRIMARY KEY, up ENUM('small','medium','large'), down ENUM('small','medium','large'),
  KEY (up), KEY (down DESC));
INSERT INTO size (id, up) VALUES (0, NULL), (1, 'small'), (2, 'medium'), (3, 'large');
UPDATE size SET down = up;
SELECT id FROM size WHERE up = 'large' UNION ALL SELECT -id FROM size WHERE down = 'large';
SELECT id FROM size WHERE up = 'other' UNION ALL SELECT -id FROM size WHERE down = 'other';
SELECT id FROM size WHERE up = 2 UNION ALL SELECT -id FROM size WHERE down = 2;
SELECT id FROM size WHERE up > 1 UNION ALL SELECT -id FROM size WHERE down > 1;
SELECT id FROM size WHERE up > 'medium' UNION ALL SELECT -id FROM size WHERE down > 'medium';
SELECT id FROM size WHERE up IN ('small', 'large') UNION ALL SELECT -id FROM size WHERE down IN ('small', 'large');
SELECT id FROM size WHERE up <> 'small' UNION ALL SELECT -id FROM size WHERE down <> 'small';
SELECT id FROM size ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM size ORDER BY down DESC, id;
-- differs in rows: MySQL's index takes an ENUM's MIN by number and its scan by text
SELECT (SELECT MIN(up) FROM size) AS least, (SELECT MAX(down) FROM size) AS most;

CREATE TABLE tags (id INT PRIMARY KEY, up SET('y','x'), down SET('y','x'), KEY (up), KEY (down DESC));
INSERT INTO tags (id, up) VALUES (0, NULL), (1, ''), (2, 'x'), (3, 'y'), (4, 'y,x');
UPDATE tags SET down = up;
SELECT id FROM tags WHERE up = 'x' UNION ALL SELECT -id FROM tags WHERE down = 'x';
SELECT id FROM tags WHERE up = 'y,x' UNION ALL SELECT -id FROM tags WHERE down = 'y,x';
SELECT id FROM tags WHERE up = 'x,y' UNION ALL SELECT -id FROM tags WHERE down = 'x,y';
SELECT id FROM tags WHERE up = 3 UNION ALL SELECT -id FROM tags WHERE down = 3;
SELECT id FROM tags WHERE up < 'y' UNION ALL SELECT -id FROM tags WHERE down < 'y';
SELECT id FROM tags ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM tags ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM tags) AS least, (SELECT MAX(down) FROM tags) AS most;

CREATE TABLE mask (id INT PRIMARY KEY, up BIT(9), down BIT(9), KEY (up), KEY (down DESC));
INSERT INTO mask (id, up) VALUES (0, NULL), (1, 0), (2, 1), (3, 256), (4, 511);
UPDATE mask SET down = up;
SELECT id FROM mask WHERE up = 256 UNION ALL SELECT -id FROM mask WHERE down = 256;
SELECT id FROM mask WHERE up > 1 UNION ALL SELECT -id FROM mask WHERE down > 1;
SELECT id FROM mask WHERE up = b'1' UNION ALL SELECT -id FROM mask WHERE down = b'1';
SELECT id FROM mask WHERE up < 600 UNION ALL SELECT -id FROM mask WHERE down < 600;
SELECT id FROM mask ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM mask ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM mask) AS least, (SELECT MAX(down) FROM mask) AS most;

CREATE TABLE stamp (id INT PRIMARY KEY, up TIMESTAMP NULL, down TIMESTAMP NULL, KEY (up), KEY (down DESC));
INSERT INTO stamp (id, up) VALUES (0, NULL), (1, '1970-01-02'), (2, '2020-01-01 00:00:00'), (3, '2020-01-01 02:00:00'), (4, '2038-01-01');
UPDATE stamp SET down = up;
SELECT id FROM stamp WHERE up = '2020-01-01' UNION ALL SELECT -id FROM stamp WHERE down = '2020-01-01';
SELECT id FROM stamp WHERE up > '1960-01-01' UNION ALL SELECT -id FROM stamp WHERE down > '1960-01-01';
SELECT id FROM stamp WHERE up < '2040-01-01' UNION ALL SELECT -id FROM stamp WHERE down < '2040-01-01';
SELECT id FROM stamp WHERE up >= '2020-01-01 01:00:00' UNION ALL SELECT -id FROM stamp WHERE down >= '2020-01-01 01:00:00';
SELECT id FROM stamp ORDER BY up DESC, id DESC LIMIT 3;
SELECT id FROM stamp ORDER BY down DESC, id;
SELECT (SELECT MIN(up) FROM stamp) AS least, (SELECT MAX(down) FROM stamp) AS most;
SET time_zone = '+02:00';
SELECT id, up FROM stamp WHERE up = '2020-01-01 02:00:00';

-- Look-ups by a value of another type
SELECT a.id, b.id FROM tiny a JOIN money b ON b.up = a.up;
SELECT a.id, b.id FROM tiny a LEFT JOIN huge b ON b.down = a.up;
SELECT a.id, b.id FROM day a JOIN moment b ON b.up < a.up AND a.id < 3;
SELECT a.id, b.id FROM fixed a JOIN body b ON b.up = a.up;
SELECT a.id, b.id FROM tiny a JOIN tiny b ON b.up <=> a.down;

-- Several columns
CREATE TABLE pair (a INT NOT NULL, b VARCHAR(3) NOT NULL, c INT, d INT, PRIMARY KEY (a, b), KEY mixed (c, d DESC), UNIQUE KEY (d, a));
INSERT INTO pair VALUES (1, 'x', NULL, NULL), (1, 'y', 1, NULL), (1, 'z', 1, 1), (2, 'x', 1, 2), (2, 'y', 2, 1), (3, '', NULL, 3), (3, 'x', 2, 2);
SELECT a, b FROM pair WHERE a = 1 AND b > 'x';
SELECT a, b FROM pair WHERE a IN (1, 3) AND b IN ('x', 'z');
SELECT a, b FROM pair WHERE a > 1 AND b = 'x';
SELECT a, b FROM pair WHERE (a, b) > (1, 'y');
SELECT a, b FROM pair WHERE (a, b) <= (2, 'x');
SELECT a, b FROM pair WHERE (a, b) IN ((1, 'x'), (2, 'y'), (1, 'x'));
SELECT a, b FROM pair WHERE a = 1 AND b = 'x' OR a = 2;
SELECT a, b FROM pair WHERE a < 3 OR a > 1;
SELECT a, b FROM pair WHERE a = 1 AND a = 2;
SELECT a, b FROM pair WHERE c = 1 AND d < 2;
SELECT a, b FROM pair WHERE c = 1 AND d IS NULL;
SELECT a, b FROM pair WHERE c IS NULL AND d >= 3;
SELECT a, b FROM pair WHERE c = 2 OR d = 3;
SELECT a, b FROM pair WHERE NOT (c = 1 AND d = 1);
SELECT a, b FROM pair WHERE d IS NULL AND a = 1;
SELECT a, b FROM pair WHERE a = c AND d = 1;
SELECT c, d FROM pair ORDER BY c, d DESC;
SELECT c, d FROM pair ORDER BY c DESC, d LIMIT 4;
SELECT c, d FROM pair WHERE c IN (1, 2) ORDER BY c, d;
SELECT MIN(d) FROM pair WHERE c = 1;
SELECT MAX(b) FROM pair WHERE a < 3;
SELECT a, b FROM pair FORCE INDEX (mixed) WHERE a = 2;
SELECT a, b FROM pair IGNORE INDEX (PRIMARY) WHERE a = 2;
SELECT a FROM pair USE INDEX (missing);

-- An index for each side of an OR
CREATE TABLE contact (id INT PRIMARY KEY, mail VARCHAR(9) UNIQUE, phone INT UNIQUE, calls INT);
INSERT INTO contact VALUES (1, 'c', 30, 0), (2, 'b', NULL, 0), (3, NULL, 10, 0), (4, 'a', 20, 0);
SELECT GROUP_CONCAT(id) FROM contact WHERE mail = 'A' OR phone = 10 OR phone = 20 OR id = 2;
UPDATE contact SET calls = calls + 1, phone = phone + 1 WHERE mail = 'c' OR phone = 30 OR phone = 31;
DELETE FROM contact WHERE mail = 'a' OR phone = 10 LIMIT 1;
SELECT * FROM contact;

-- A condition before the OR still guards its sides
CREATE TABLE message (id INT PRIMARY KEY, sender INT, receiver INT, body VARCHAR(9), KEY (sender), KEY (receiver));
INSERT INTO message WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 900)
  SELECT n, n % 299, n % 301, IF(n % 2, '{"x": 1}', 'plain') FROM c;
SELECT id FROM message WHERE JSON_VALID(body) AND (sender = 2 AND body->'$.x' = 1 OR receiver = 7);

-- A join's OR tests a row only against its partners
CREATE TABLE reader (id INT PRIMARY KEY, liked INT, friend INT);
INSERT INTO reader SELECT id, IF(id % 2, id, NULL), 1000 + id % 2 * 299 FROM message WHERE id <= 200;
SELECT COUNT(*), SUM(m.id) FROM reader r JOIN message m ON r.liked + 0 = m.id + 0 AND m.body->'$.x' = 1 OR r.friend = m.sender + 1001;
-- In a condition, an AND stops at NULL
SELECT COUNT(*) FROM message WHERE NULLIF(id % 2, 0) = 1 AND body->'$.x' = 1 OR id + 0 = 2;
SELECT COUNT(*) FROM message WHERE NOT (NULLIF(id % 2, 0) = 1 AND id < 11);

-- with details
CREATE TABLE owner (id INT AUTO_INCREMENT PRIMARY KEY, mail VARCHAR(20) NOT NULL, age TINYINT UNSIGNED, UNIQUE KEY (mail), KEY (age));
CREATE TABLE pet (owner_id INT NOT NULL, name CHAR(8) NOT NULL, weight DECIMAL(5,2) NOT NULL, PRIMARY KEY (owner_id, name));
CREATE TABLE kinds (a TINYINT(1), b SMALLINT, c MEDIUMINT UNSIGNED, d BIGINT, e FLOAT, f DOUBLE, g BIT(3), h YEAR, i DATE,
  j DATETIME(3), k TIMESTAMP NULL, l TIME(6), m BINARY(2), n VARBINARY(3), o TEXT, p BLOB, q ENUM('a','bc'), r SET('a','bc'), s JSON);
INSERT INTO owner VALUES (1, 'a@example.org', 30), (2, 'b@example.org', NULL);
INSERT INTO pet VALUES (1, 'rex', 12.50);
SELECT * FROM owner;
SELECT o.ID AS number, (mail), pet.* FROM owner o JOIN pet ON owner_id = o.id;
SELECT a, b, c, d, e, f, g, h FROM kinds;
SELECT i, j, k, l FROM kinds;
SELECT m, n, o, p, q, r FROM kinds;
SELECT s FROM kinds;
-- What makes a column nullable
SELECT o.id, name, weight, weight + 1 AS more, IFNULL(weight, 0) AS sure FROM owner o LEFT JOIN pet ON owner_id = o.id;
SELECT o.id, name FROM owner o RIGHT JOIN pet ON owner_id = o.id;
SELECT o.id, name FROM owner o LEFT JOIN pet ON owner_id = o.id WHERE weight > 1;
SELECT o.id, p.name, q.id FROM owner o LEFT JOIN (pet p JOIN owner q ON q.id = p.owner_id) ON p.owner_id = o.id;
-- differs in types: MySQL's temporary table gives an integer another width
SELECT one FROM owner LEFT JOIN (SELECT 1 AS one) x ON id = one;
SELECT COUNT(*), MAX(id), SUM(id), AVG(id) FROM owner;
SELECT owner_id, MAX(weight) FROM pet GROUP BY owner_id WITH ROLLUP;
SELECT (SELECT id FROM owner ORDER BY id LIMIT 1) AS a, EXISTS (SELECT 1 FROM pet) AS b;
SELECT id, mail FROM owner UNION ALL SELECT age, 'x' FROM owner;
-- differs in types, details: MySQL widens LAG's integer, and gives ROW_NUMBER another digit
SELECT ROW_NUMBER() OVER w AS a, LAG(id) OVER w AS b, COUNT(*) OVER w AS c FROM owner WINDOW w AS (ORDER BY id);
-- Origins
SELECT x.k FROM (SELECT id AS k FROM owner) x;
CREATE VIEW adult AS SELECT id AS k, mail FROM owner WHERE age > 17;
SELECT * FROM adult;
-- Names
SELECT 1, -1, 1.50, 1e0, 'text', 'two' ' parts', NULL, TRUE, x'41', DATE '2020-01-02';
SELECT id+1, id  +  1, +id, (id + 1), id IS NULL, id AS `a b`, id 'quoted' FROM owner;

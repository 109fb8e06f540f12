CREATE TABLE item (id INT PRIMARY KEY, price DECIMAL(6,2), name VARCHAR(10));
CREATE TABLE seen (n INT AUTO_INCREMENT PRIMARY KEY, what VARCHAR(20));
INSERT INTO item VALUES (1, 1.50, 'nail'), (2, 20.00, 'saw'), (3, NULL, 'glue');

-- Arguments and results take their declared types
CREATE FUNCTION taxed(net DECIMAL(6,2)) RETURNS DECIMAL(6,1) DETERMINISTIC RETURN net * 1.19;
SELECT id, taxed(price) FROM item;
SELECT id FROM item WHERE taxed(price) > 2;
SELECT taxed(price) AS t, COUNT(*) FROM item GROUP BY taxed(price);
SELECT taxed(99999);
SELECT taxed('x');
SELECT taxed();
SELECT TAXED(1), script_stored_functions.taxed(2);
CREATE FUNCTION short(s TEXT) RETURNS CHAR(3) NO SQL RETURN s;
SELECT short('ab '), short(NULL), short('ab') = 'AB';
SELECT short('abcd');
SET sql_mode = '';
CREATE FUNCTION lenient(s TEXT) RETURNS CHAR(3) NO SQL RETURN s;
SET sql_mode = DEFAULT;
SELECT lenient('abcd');

-- Reading and writing tables
CREATE FUNCTION price_of(wanted INT) RETURNS DECIMAL(6,2) DETERMINISTIC READS SQL DATA
  BEGIN DECLARE price DECIMAL(6,2) DEFAULT -1; SELECT item.price INTO price FROM item WHERE id = wanted; RETURN price; END;
SELECT price_of(2), price_of(3), price_of(9);
UPDATE item SET price = 21 WHERE id = 2;
SELECT price_of(2), price_of(3), price_of(9);
CREATE FUNCTION noted(s VARCHAR(20)) RETURNS INT MODIFIES SQL DATA
  BEGIN INSERT INTO seen (what) VALUES (s); RETURN LAST_INSERT_ID(); END;
SELECT noted(name) FROM item ORDER BY id;
SELECT LAST_INSERT_ID(), COUNT(*) FROM seen;
SELECT noted(what) FROM seen;
INSERT INTO item VALUES (4, noted('lost'), 'a'), (1, 0, 'twice');
SELECT COUNT(*) FROM seen;
CREATE VIEW dear AS SELECT id, taxed(price) AS gross FROM item;
SELECT * FROM dear WHERE id = 2;

-- Flow
CREATE FUNCTION steps(n INT) RETURNS VARCHAR(40) NO SQL
  BEGIN DECLARE path VARCHAR(40) DEFAULT ''; walk: LOOP SET path = CONCAT(path, n, ' '); CASE WHEN n = 1 THEN LEAVE walk; WHEN
  n % 2 THEN SET n = 3 * n + 1; ITERATE walk; ELSE SET n = n / 2; END CASE; END LOOP; RETURN TRIM(path); END;
SELECT steps(6), steps(1);
CREATE FUNCTION maybe(n INT) RETURNS INT NO SQL BEGIN IF n > 1 THEN RETURN 2; ELSEIF n > 0 THEN RETURN 1; END IF; END;
SELECT maybe(2), maybe(1);
SELECT maybe(NULL);
CREATE FUNCTION again(n INT) RETURNS INT NO SQL RETURN IF(n = 0, 0, again(n - 1));
SELECT again(1);

-- In a strict mode, a bad value may be tested but not kept
CREATE FUNCTION part_of(n INT) RETURNS DECIMAL(4,2) NO SQL RETURN 1 / n;
SELECT part_of(4);
SELECT part_of(0);
CREATE FUNCTION day_of(s TEXT) RETURNS DATE NO SQL BEGIN DECLARE d DATE; SET d = STR_TO_DATE(s, '%d.%m.%Y'); RETURN d; END;
SELECT day_of('1.2.2003');
SELECT day_of('soon');
CREATE FUNCTION is_one(s TEXT) RETURNS INT NO SQL BEGIN IF s = 1 THEN RETURN 1; END IF; RETURN 0; END;
SELECT is_one('1st');
CREATE PROCEDURE takes(n INT) BEGIN DECLARE inverse INT DEFAULT 1 / n; END;
CALL takes(1);
CALL takes(0);
CALL takes(1 / 0);

-- A function has savepoints of its own
CREATE FUNCTION half_noted() RETURNS INT MODIFIES SQL DATA
  BEGIN INSERT INTO seen (what) VALUES ('kept'); SAVEPOINT own; INSERT INTO seen (what) VALUES ('undone'); ROLLBACK TO own; RETURN
  1; END;
CREATE FUNCTION reaches_out() RETURNS INT MODIFIES SQL DATA BEGIN ROLLBACK TO outside; RETURN 1; END;
DELETE FROM seen;
DO half_noted();
BEGIN;
SAVEPOINT outside;
INSERT INTO item VALUES (5, half_noted(), 'a'), (6, half_noted(), 'b');
DO reaches_out();
ROLLBACK TO own;
SELECT what, (SELECT COUNT(*) FROM item) AS items FROM seen;
ROLLBACK TO outside;
COMMIT;
SELECT what FROM seen;

-- What a function cannot be
CREATE PROCEDURE prepares() PREPARE s FROM 'DO 1';
CREATE FUNCTION has_prepared() RETURNS INT NO SQL BEGIN CALL prepares(); RETURN 1; END;
SELECT has_prepared();
CREATE FUNCTION wrong() RETURNS INT NO SQL SET @a = 1;
CREATE FUNCTION wrong() RETURNS INT NO SQL BEGIN SELECT 1; RETURN 1; END;
CREATE FUNCTION wrong() RETURNS INT NO SQL BEGIN COMMIT; RETURN 1; END;
CREATE FUNCTION wrong() RETURNS INT NO SQL BEGIN PREPARE s FROM 'DO 1'; RETURN 1; END;
CREATE FUNCTION wrong(a INT, A INT) RETURNS INT NO SQL RETURN 1;
CREATE FUNCTION taxed() RETURNS INT NO SQL RETURN 1;
CREATE FUNCTION IF NOT EXISTS taxed() RETURNS INT NO SQL RETURN 1;
ALTER FUNCTION taxed COMMENT 'with tax' SQL SECURITY INVOKER;
-- differs in types: information_schema has nullable text for MySQL's NOT NULL columns and ENUMs
SELECT taxed(10), routine_comment, security_type, dtd_identifier FROM information_schema.routines
  WHERE routine_schema = DATABASE() AND routine_name = 'taxed';
DROP FUNCTION taxed;
SELECT taxed(1);
SELECT * FROM dear;
DROP FUNCTION taxed;
DROP FUNCTION IF EXISTS taxed;

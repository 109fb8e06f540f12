-- An application's database, in the SQL that MariaDB and MatchDB share.
CREATE DATABASE shop; USE shop;
CREATE TABLE customer (
  id INT UNSIGNED PRIMARY KEY AUTO_INCREMENT,
  name VARCHAR(40) NOT NULL UNIQUE COMMENT 'it''s /* no */ comment',
  referrer INT UNSIGNED,
  code CHAR(3) CHARACTER SET latin1 DEFAULT 'é',
  token CHAR(36) DEFAULT (UUID()),
  joined TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
  seen DATETIME(3) DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  born DATE, vintage YEAR, level ENUM('new', 'it''s gold') DEFAULT 'new', tags SET('a', 'b'), flags BIT(10) DEFAULT b'101',
  settings JSON, portrait BLOB, hash BINARY(3), story MEDIUMTEXT, ratio DOUBLE, weight FLOAT, active BOOL DEFAULT TRUE,
  KEY by_story (story(10)),
  CONSTRAINT referred FOREIGN KEY (referrer) REFERENCES customer (id) ON DELETE SET NULL) COMMENT 'people';
CREATE TABLE bill (
  id BIGINT PRIMARY KEY, customer INT UNSIGNED NOT NULL, amount DECIMAL(10,2) NOT NULL DEFAULT 0 CHECK (amount >= 0),
  taxed DECIMAL(10,2) AS (amount * 1.2) STORED, `order` INT AS (id % 7) VIRTUAL,
  CONSTRAINT billed FOREIGN KEY (customer) REFERENCES customer (id) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE audit (seq INT PRIMARY KEY AUTO_INCREMENT, what VARCHAR(60));
INSERT INTO customer (id, name, referrer, token, joined, seen, born, vintage, level, tags, flags, settings, portrait, hash, story, ratio, weight) VALUES
  (3, 'Émile 😀', NULL, 't3', '2020-01-02 03:04:05', '2020-01-02 03:04:05.678', '1900-02-28', 1999, 'it''s gold', 'a,b', b'1011011100',
   '{"a": [1, "é\\"\\\\"]}', x'00ff275c0d0a1a22', x'800000', 'one\ntwo\\_ \'; -- */ %', 0.1, 1.5),
  (1, 'Ann', 3, 't1', '2021-01-01', NULL, NULL, NULL, NULL, '', 0, NULL, '', NULL, '', -1e300, NULL),
  (2, 'Bob', 1, 't2', '2022-01-01', NULL, NULL, NULL, 'new', NULL, NULL, 'null', NULL, NULL, NULL, NULL, NULL);
INSERT INTO bill (id, customer, amount) VALUES (-9223372036854775808, 1, 10.5), (8, 1, 0.25), (9, 2, 99999.99);

CREATE VIEW owed AS SELECT c.id, c.name, SUM(b.amount) AS total, COUNT(*) /* bills */ AS bills
  FROM customer AS c JOIN bill AS b ON b.customer = c.id GROUP BY c.id, c.name;
CREATE SQL SECURITY INVOKER VIEW debtors (who, size) AS SELECT UPPER(name), IF(total > 100, 'large', 'small') FROM owed -- A view of a view.
  WHERE EXISTS (SELECT 1 FROM bill WHERE bill.customer = owed.id) AND NOT EXISTS (SELECT 1 FROM audit WHERE what = name) AND name NOT LIKE 'x\_%';
CREATE VIEW unbilled AS SELECT c.name, DATE_FORMAT(c.born, '%d.%m.%Y') AS born, c.joined + INTERVAL 1 DAY AS due
  FROM customer AS c LEFT JOIN bill AS b ON b.customer = c.id WHERE b.id IS NULL;
CREATE VIEW small AS SELECT id FROM bill WHERE amount < 100 WITH CHECK OPTION;

CREATE TRIGGER logged AFTER INSERT ON bill FOR EACH ROW INSERT INTO audit (what) VALUES (CONCAT('bill ', NEW.id));
CREATE TRIGGER opened AFTER INSERT ON bill FOR EACH ROW PRECEDES logged INSERT INTO audit (what) VALUES ('before that');
DELIMITER //
CREATE TRIGGER capped BEFORE UPDATE ON bill FOR EACH ROW
BEGIN
  -- Nobody's bill doubles.
  IF NEW.amount > 2 * OLD.amount THEN /* so cap it */
    SET NEW.amount = 2 * OLD.amount;
  END IF;
END//
CREATE PROCEDURE Settle(IN who INT UNSIGNED, OUT paid DECIMAL(10,2)) MODIFIES SQL DATA COMMENT 'pays all; really'
BEGIN
  DECLARE done BOOL DEFAULT FALSE;
  DECLARE due DECIMAL(10,2);
  DECLARE bills CURSOR FOR SELECT amount FROM bill WHERE customer = who;
  DECLARE CONTINUE HANDLER FOR SQLSTATE '02000' SET done = TRUE;
  SET paid = 0;
  OPEN bills;
  paying: LOOP
    FETCH bills INTO due;
    IF done THEN LEAVE paying; END IF;
    SET paid = paid + due;
  END LOOP;
  SELECT name FROM customer WHERE id = who;
  DELETE FROM bill WHERE customer = who;
  SELECT COUNT(*) FROM bill;
END//
DELIMITER ;
SET @mode = @@sql_mode, sql_mode = 'ANSI_QUOTES';
CREATE PROCEDURE quoted() SELECT MAX("name") FROM "customer" WHERE "id" < 3;
SET sql_mode = @mode;

-- What format 2 added. The last change was left halfway.
CREATE DATABASE test;
USE test;
CREATE TABLE word (w VARCHAR(9) PRIMARY KEY, padded VARCHAR(9) COLLATE utf8mb4_unicode_ci UNIQUE, exact VARCHAR(9) COLLATE utf8mb4_bin UNIQUE,
  german VARCHAR(9) COLLATE latin1_german2_ci UNIQUE, japanese VARCHAR(9) CHARACTER SET sjis UNIQUE,
  old VARCHAR(9) COLLATE utf8mb4_general_ci COLLATION_VERSION 1 UNIQUE, body TEXT, FULLTEXT (body));
INSERT INTO word VALUES ('Straße', 'Æon ', 'a ', 'Müller', '表', 'a', 'Lange Straße'), ('gasse', 'b', 'a\t', 'Muller', 'ア', 'a ', 'Enge Gasse');
CREATE TABLE rhyme (a VARCHAR(9) SOURCE KEY REFERENCES word, b VARCHAR(9) DESTINATION KEY REFERENCES word INCLUDE (german));
INSERT INTO rhyme VALUES ('GASSE', 'strasse');
SET sql_mode = '';
CREATE TABLE shape (name TEXT, whole TIME, fine TIME(2), day DATE, filled INT(4) ZEROFILL, price DECIMAL(5, 2) UNSIGNED, ratio FLOAT(5, 2),
  secret INT INVISIBLE DEFAULT 7, doc JSON, PRIMARY KEY (name(3)), KEY falling (fine DESC), KEY (day));
INSERT INTO shape VALUES ('circle', '01:02:03.5', '01:02:03.456', '1985-07-00', 12, 1.5, 1.234, JSON_ARRAY(1, 1e0, DATE '2020-01-02'));
SET sql_mode = DEFAULT;
CREATE FUNCTION twice(n INT) RETURNS INT DETERMINISTIC RETURN /* as typed */ 2 * n;
CREATE VIEW loose AS SELECT *, 'a' = 'A' AS same FROM rhyme;
CREATE TRIGGER second BEFORE INSERT ON shape FOR EACH ROW SET NEW.filled = NEW.filled * 10;
CREATE TRIGGER first BEFORE INSERT ON shape FOR EACH ROW PRECEDES second SET NEW.filled = twice(NEW.filled) + 1;
CREATE TABLE pair (id INT PRIMARY KEY, w VARCHAR(9));
INSERT INTO pair VALUES (1, 'ß'), (2, 'x');
ALTER TABLE rhyme ADD later INT;
ALTER TABLE pair ADD UNIQUE (w);

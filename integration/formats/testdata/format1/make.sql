-- What the store and the backup beside this file were made from. The last change was left halfway.
CREATE DATABASE other COLLATE utf8mb4_general_ci;
CREATE DATABASE test;
USE test;
SET time_zone = '+00:00';

CREATE TABLE numbers (id INT PRIMARY KEY, i1 TINYINT, i2 SMALLINT, i3 MEDIUMINT, i8 BIGINT, u1 TINYINT UNSIGNED, u8 BIGINT UNSIGNED,
  f FLOAT, d DOUBLE, n DECIMAL(30, 10), b BIT(12), y YEAR, KEY (i1, i2, i3, i8), UNIQUE (u8), KEY (f, d), KEY (n), KEY (b, y, u1));
INSERT INTO numbers VALUES (-1, -128, -32768, -8388608, -9223372036854775808, 0, 0, -1.5, -1.8, -12345678901234567890.0123456789, 0, 1901),
  (1, 127, 32767, 8388607, 9223372036854775807, 255, 18446744073709551615, 0.25, 1234.5, 0.0000000001, 4095, 2155);
INSERT INTO numbers (id) VALUES (0);
CREATE TABLE times (id BIGINT UNSIGNED PRIMARY KEY, d DATE, dt DATETIME(6), ts TIMESTAMP(3) NULL, t TIME(6), KEY (d), KEY (dt), KEY (ts), KEY (t));
INSERT INTO times VALUES (1, '1000-01-01', '1912-06-23 01:02:03.000004', '1970-01-01 00:00:01.500', '-838:59:58.000001'),
  (18446744073709551615, '9999-12-31', '9999-12-31 23:59:59.999999', '2038-01-19 03:14:07.000', '12:00:00.500000');
CREATE TABLE texts (id VARCHAR(9) COLLATE utf8mb4_0900_ai_ci PRIMARY KEY, c CHAR(3), bin VARCHAR(9) COLLATE utf8mb4_bin,
  general VARCHAR(9) COLLATE utf8mb4_general_ci, uni VARCHAR(9) COLLATE utf8mb4_unicode_ci, latin VARCHAR(9) CHARACTER SET latin1,
  fixed BINARY(3), bytes VARBINARY(9), e ENUM('a', 'b''c'), s SET('x', 'y', 'z'),
  KEY (c), UNIQUE (bin), UNIQUE (general), KEY (uni), KEY (latin), KEY (fixed), KEY (bytes(2)), KEY (e, s));
INSERT INTO texts VALUES ('Émile', 'abc', '🦦', 'Heron', 'Straße', 'café', x'01', x'00ff10', 'b''c', 'x,z'), ('vole', 'd', 'Z', 'e', 'f', 'g', x'020304', x'05', 'a', 'y');
CREATE TABLE blobs (id INT, t MEDIUMTEXT, b BLOB, j JSON, p POINT NOT NULL SRID 4326, g GEOMETRY, v VECTOR(2), UNIQUE (id), KEY (t(4)), SPATIAL KEY (p));
INSERT INTO blobs VALUES (1, REPEAT('long', 20000), x'00', '{"a": [1, -2.5, "é", true, null], "b": {}}', ST_GeomFromText('POINT(1 2)', 4326),
  ST_GeomFromText('LINESTRING(0 0,3 4)'), STRING_TO_VECTOR('[1, 2.5]')),
  (2, NULL, NULL, JSON_ARRAY(1.10, 18446744073709551615), ST_GeomFromText('POINT(0 0)', 4326), NULL, NULL);

CREATE TABLE person (id BIGINT AUTO_INCREMENT PRIMARY KEY, org INT NOT NULL DEFAULT 1 COMMENT 'tenant', name VARCHAR(20), bio TEXT COLLATE utf8mb4_0900_ai_ci,
  boss BIGINT, size INT AS (CHAR_LENGTH(name)) STORED, shout VARCHAR(20) AS (UPPER(name)) VIRTUAL,
  seen DATETIME DEFAULT '2001-02-03 04:05:06' ON UPDATE CURRENT_TIMESTAMP,
  FULLTEXT words (bio), FULLTEXT (name), UNIQUE lowered ((LOWER(name))), KEY (shout) COMMENT 'loud' INVISIBLE, CONSTRAINT positive CHECK (org > 0),
  CONSTRAINT reports FOREIGN KEY (boss) REFERENCES person (id) ON DELETE SET NULL ON UPDATE CASCADE) AUTO_INCREMENT = 10 COMMENT 'people' LABELS (animal);
INSERT INTO person (org, name, bio, boss) VALUES (1, 'Otter', 'Swims rivers', NULL), (1, 'Heron', 'Watches rivers and fishes', 10), (2, 'Vole', 'Digs', 11), (2, 'Gone', NULL, NULL);
DELETE FROM person WHERE id = 13;
CREATE TABLE knows (a BIGINT SOURCE KEY REFERENCES person INCLUDE (org) ON DELETE CASCADE,
  b BIGINT DESTINATION KEY REFERENCES person INCLUDE (name, boss) ON DELETE CASCADE, since INT) LABELS (social);
INSERT INTO knows VALUES (10, 11, 2001), (10, 11, 2002), (11, 12, 2003), (12, 12, 2004), (12, 10, 2005), (10, NULL, 2006);
CREATE TABLE other.town (land CHAR(2), name VARCHAR(9), PRIMARY KEY (land, name));
INSERT INTO other.town VALUES ('no', 'Bergen'), ('no', 'Oslo');
CREATE TABLE lives (who BIGINT, land CHAR(2) COLLATE utf8mb4_general_ci, town VARCHAR(9) COLLATE utf8mb4_general_ci, PRIMARY KEY (who, land, town),
  SOURCE KEY (who) REFERENCES person, DESTINATION KEY (land, town) REFERENCES other.town);
INSERT INTO lives VALUES (10, 'NO', 'oslo');
SET foreign_key_checks = 0;
INSERT INTO lives VALUES (11, 'no', 'Nowhere');
SET foreign_key_checks = 1;
CREATE TABLE ticket (id BIGINT AUTO_RANDOM(4) PRIMARY KEY, note VARCHAR(20));
INSERT INTO ticket (note) VALUES ('first');

CREATE VIEW friends AS SELECT x.name AS who, y.name AS whom FROM MATCH (x).OUT(social).(y);
CREATE TRIGGER welcome AFTER INSERT ON person FOR EACH ROW INSERT INTO ticket (note) VALUES (NEW.name);
CREATE PROCEDURE head_count(IN wanted INT) SELECT COUNT(*) FROM person WHERE org = wanted;
CREATE POLICY tenant ON person USING (org = CLAIM('org'));
CREATE ROLE readers;
GRANT SELECT ON test.person TO readers;
GRANT EXECUTE ON PROCEDURE test.head_count TO readers;
CREATE USER app IDENTIFIED BY 'password';
GRANT readers TO app WITH ADMIN OPTION;
SET DEFAULT ROLE readers TO app;
CREATE USER keeper@'10.0.%' IDENTIFIED WITH caching_sha2_password BY 'key' REQUIRE SSL ACCOUNT LOCK;
GRANT BACKUP_ADMIN, BYPASS_POLICY ON *.* TO keeper@'10.0.%';
GRANT INSERT ON other.* TO keeper@'10.0.%' WITH GRANT OPTION;
ANALYZE TABLE person, knows;

CREATE TABLE altered (id INT PRIMARY KEY, dropped INT, a BIGINT, b BIGINT, KEY (dropped));
INSERT INTO altered VALUES (1, 7, 10, 11), (2, 8, 11, 12);
ALTER TABLE altered DROP COLUMN dropped, ADD added INT FIRST;
CREATE TABLE dropped (id INT PRIMARY KEY);
INSERT INTO dropped VALUES (1);
DROP TABLE dropped;
ALTER TABLE altered ADD SOURCE KEY (a) REFERENCES person INCLUDE (name), ADD DESTINATION KEY (b) REFERENCES person, ADD UNIQUE (b), MODIFY a BIGINT NOT NULL;

-- Modes and settings that change what a statement means.
CREATE TABLE file (id INT AUTO_INCREMENT PRIMARY KEY, path VARCHAR(20), kind CHAR(5), size INT);
INSERT INTO file (path, kind, size) VALUES ('c:\\tmp', 'dir', 0), ('50%', 'note', 7), ('50 cents', 'note', 9);

SET sql_mode = 'NO_BACKSLASH_ESCAPES';
SELECT 'a\nb' AS a, LENGTH('\') AS b, 'it''s' AS c;
SELECT id FROM file WHERE path = 'c:\tmp';
SELECT id FROM file WHERE path LIKE 'c:\%';
SELECT id FROM file WHERE path LIKE '50\%';
SELECT id FROM file WHERE path LIKE '50\%' ESCAPE '\';
SELECT id FROM file WHERE path LIKE '50%' ESCAPE '';
CREATE VIEW folder AS SELECT id FROM file WHERE path = 'c:\tmp';
CREATE TABLE mount (path VARCHAR(9) DEFAULT 'd:\new', full VARCHAR(9) AS (CONCAT(path, '\')));
CREATE PROCEDURE remount() UPDATE mount SET path = 'e:\';
SET sql_mode = DEFAULT;
SELECT * FROM folder;
INSERT INTO mount () VALUES ();
SELECT * FROM mount;
CALL remount();
SELECT * FROM mount;

SET sql_mode = 'PAD_CHAR_TO_FULL_LENGTH';
SELECT kind, LENGTH(kind) AS n, LENGTH(path) AS m FROM file;
SELECT * FROM file WHERE id = 1;

-- An aggregate of an outer column belongs to the subquery where the outer block cannot take it, but not in ANSI mode.
SET sql_mode = 'ANSI';
SELECT id FROM file WHERE (SELECT SUM(size)) > 0;
SET sql_mode = DEFAULT;
SELECT id FROM file WHERE (SELECT SUM(size)) > 0;

SELECT path FROM file WHERE id IS NULL;
SET sql_auto_is_null = 1;
INSERT INTO file (path) VALUES ('newest');
SELECT path FROM file WHERE id IS NULL;
SELECT path FROM file WHERE id IS NULL AND path <> '';
SET sql_auto_is_null = 0;
SELECT path FROM file WHERE id IS NULL;

SET explicit_defaults_for_timestamp = 0;
CREATE TABLE stamped (changed TIMESTAMP(3), made TIMESTAMP);
SET sql_mode = '';
CREATE TABLE stamped (changed TIMESTAMP(3), made TIMESTAMP, seen TIMESTAMP NULL, due TIMESTAMP DEFAULT '2030-01-01');
SELECT CONCAT_WS('/', column_name, is_nullable, column_default, extra) = ELT(ordinal_position,
  'changed/NO/CURRENT_TIMESTAMP(3)/DEFAULT_GENERATED on update CURRENT_TIMESTAMP(3)', 'made/NO/0000-00-00 00:00:00/', 'seen/YES/',
  'due/NO/2030-01-01 00:00:00/') AS is_so
  FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = 'stamped';
SET explicit_defaults_for_timestamp = 1, sql_mode = DEFAULT;

-- A string that names its character set has the bytes that were sent, whatever the client's is.
SET NAMES latin1;
SELECT HEX(_binary'ü') AS a, HEX(_utf8mb4'ü' 'ß') AS b, CHAR_LENGTH(_utf8mb4'ü') AS c, CHAR_LENGTH('ü') AS d;
CREATE VIEW sent AS SELECT CHAR_LENGTH(_utf8mb4'ü') AS n;
SET NAMES utf8mb4;
SELECT n + 0 AS n FROM sent;

SELECT 1 /*!80000 + 2 */ /*!90100 + 4 */ AS n;
CREATE PROCEDURE shrink() UPDATE/*!LOW_PRIORITY*/file SET size = 1;

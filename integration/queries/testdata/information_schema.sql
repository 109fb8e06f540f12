CREATE TABLE parent (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, code CHAR(3) NOT NULL COMMENT 'short', UNIQUE KEY by_code (code)) COMMENT 'all';
CREATE TABLE child (p INT UNSIGNED, price DECIMAL(6,2) DEFAULT 1, at DATETIME(3), ratio DOUBLE, body MEDIUMTEXT, kind ENUM('a', 'bcd'), m MEDIUMINT,
  big BIGINT UNSIGNED, bits BIT(3), label VARCHAR(9) AS (CONCAT('n', p)), raw VARBINARY(4) DEFAULT 'ab', KEY by_body (body(4), at DESC), KEY ((p * 2)),
  CONSTRAINT owner FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE, CONSTRAINT priced CHECK (price > 0 OR kind = 'a'));
CREATE VIEW cheap AS SELECT p, price * 2 AS twice FROM child WHERE price < 5;

-- Each is a table here, so that only its rows are compared.
CREATE TABLE seen (line TEXT);
INSERT INTO seen SELECT CONCAT_WS('|', table_name, table_type, engine, table_collation, table_comment) FROM information_schema.tables
  WHERE table_schema = DATABASE();
INSERT INTO seen SELECT CONCAT_WS('|', table_name, column_name, ordinal_position, column_default, is_nullable, data_type, character_maximum_length,
  character_octet_length, numeric_precision, numeric_scale, datetime_precision, character_set_name, collation_name, column_type, column_key, extra,
  column_comment, generation_expression) FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name IN ('parent', 'child', 'cheap');
INSERT INTO seen SELECT CONCAT_WS('|', table_name, non_unique, index_name, seq_in_index, column_name, collation, sub_part, nullable, index_type,
  is_visible, expression) FROM information_schema.statistics WHERE table_schema = DATABASE();
INSERT INTO seen SELECT CONCAT_WS('|', table_name, constraint_name, constraint_type, enforced, column_name, position_in_unique_constraint,
  referenced_table_name, referenced_column_name) FROM information_schema.table_constraints
  LEFT JOIN information_schema.key_column_usage USING (constraint_schema, constraint_name, table_name) WHERE constraint_schema = DATABASE();
INSERT INTO seen SELECT CONCAT_WS('|', constraint_name, unique_constraint_name, update_rule, delete_rule, table_name, referenced_table_name)
  FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE();
INSERT INTO seen SELECT CONCAT_WS('|', constraint_name, check_clause) FROM information_schema.check_constraints WHERE constraint_schema = DATABASE();
INSERT INTO seen SELECT CONCAT_WS('|', table_name, view_definition, check_option, is_updatable, security_type) FROM information_schema.views
  WHERE table_schema = DATABASE();
SELECT * FROM seen;

SHOW COLUMNS FROM child WHERE `Key` <> '' OR Field LIKE 'b%';
SHOW TABLES LIKE 'ch%';
SHOW COLLATION LIKE 'latin1\_g%';
SHOW CHARACTER SET WHERE Charset = 'ascii';
SHOW VARIABLES LIKE 'autocommit';
SHOW TABLES FROM no_such_database;
SHOW COLUMNS FROM nope;
SELECT * FROM information_schema.nope;
DROP TABLE IF EXISTS nope, neither;
SHOW COUNT(*) WARNINGS;
SHOW WARNINGS LIMIT 1, 1;
SHOW ERRORS;

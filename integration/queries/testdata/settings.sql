-- Values and their types
SET div_precision_increment = 99, foreign_key_checks = OFF, sql_safe_updates = 'on', completion_type = 1;
SELECT @@div_precision_increment + 0, @@foreign_key_checks + 0, @@sql_safe_updates + 0, @@completion_type;
SET div_precision_increment = DEFAULT, foreign_key_checks = TRUE, sql_safe_updates = 0, completion_type = no_chain;
SET div_precision_increment = '5';
SET div_precision_increment = 1.5;
SET div_precision_increment = NULL;
SET foreign_key_checks = 2;
SET foreign_key_checks = NULL;
SET completion_type = 'sometimes';
SET nothing_at_all = 1;
SET version = 'x';
SET max_connections = 1;
SELECT @@session.max_connections;
SELECT @@global.insert_id;

-- All values are computed first, and none is set after a mistake
SET @a = 1;
SET @a = 2, @b = @a;
SET @a = 3, foreign_key_checks = 'perhaps';
SELECT @a, @b;

SET sql_mode = 'ansi,NO_ZERO_DATE,strict_all_tables,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO';
SELECT @@sql_mode;
SET sql_mode = 6;
SELECT @@sql_mode;
SET sql_mode = 'no_such_mode';
SET sql_mode = DEFAULT;
SET time_zone = '+5:30';
SELECT @@time_zone;
SET time_zone = '+15:00';
SET timestamp = 86400.5;
SELECT NOW(1), UTC_TIME();
SET timestamp = DEFAULT, time_zone = '+00:00';
SET last_insert_id = 42;
SELECT LAST_INSERT_ID(), @@identity + 0;

-- Character sets
SET NAMES utf8mb4 COLLATE utf8mb4_bin;
SELECT 'a' = 'A', 'a' = 'a ', @@character_set_connection;
SET character_set_connection = latin1;
SELECT @@collation_connection, COLLATION('a');
SET NAMES latin1 COLLATE utf8mb4_bin;
SET NAMES ucs2;
SET NAMES klingon;
SET collation_connection = 'klingon_ci';
SET NAMES utf8mb4;
SELECT @@collation_connection;

-- Named locks
SELECT GET_LOCK('script door', 0) AND GET_LOCK('SCRIPT DOOR', 0), IS_USED_LOCK('script door') = CONNECTION_ID();
SELECT RELEASE_LOCK('script door') + 0, IS_FREE_LOCK('script door') + 0, RELEASE_LOCK('script window') + 0;
SELECT RELEASE_ALL_LOCKS() + 0;
SELECT GET_LOCK('', 0);
SELECT GET_LOCK(REPEAT('x', 65), 0);

CREATE TABLE crate (id INT PRIMARY KEY, weight INT);
INSERT INTO crate VALUES (1, 10), (2, 10), (3, NULL);
-- Names
SELECT _rowid + 0, crate._rowid + 1 FROM crate WHERE _rowid > 1 ORDER BY id;
SELECT _rowid FROM (SELECT weight FROM crate) w;
SELECT crate.id;
(WITH light AS (SELECT 1 AS n) SELECT n FROM light) UNION SELECT n + 1 FROM light;
SELECT NAME_CONST('less', -2);
SELECT NAME_CONST('sum', 2 + 2);
-- An alias of a key is rolled up before the key
SELECT weight, id, weight AS again, COUNT(*) FROM crate WHERE id < 3 GROUP BY weight, id, again WITH ROLLUP;
-- A subquery without a row is no row of NULLs
SELECT id FROM crate c WHERE (weight, weight) <=> (SELECT weight, weight FROM crate WHERE id = c.id + 5) ORDER BY id;
SELECT id FROM crate c WHERE (weight, weight) <=> (SELECT weight, weight FROM crate WHERE id = c.id) ORDER BY id;
-- Numbers
SELECT CONCAT(0.12345678901234567890123456789012345), 0.12345678901234567890123456789012345 > 0.123456789012345678901234567890123;
SELECT CAST('\t7' AS SIGNED), CAST('\n7' AS SIGNED), CAST('7\n' AS SIGNED);
SELECT CONCAT(TRUNCATE(9.876, '1st'));
SELECT TRUNCATE(0.99999999999999999999999999999999999, 40);
-- JSON and shapes
SELECT JSON_OVERLAPS(NULL, 5) IS NULL;
SELECT CONCAT(ST_AsGeoJSON(ST_GeomFromText('LINESTRING(0 1,2.5 3)'))) = '{"type": "LineString", "coordinates": [[0.0, 1.0], [2.5, 3.0]]}' AS same;
SELECT ST_AsText(ST_GeomFromWKB(ST_AsWKB(ST_GeomFromText('LINESTRING(0 1,2 3)')))) = 'LINESTRING(0 1,2 3)' AS same;
-- What MySQL refuses
SELECT LAG(id, 1 + 1) OVER () FROM crate;
SELECT * FROM JSON_TABLE((SELECT '[1]'), '$[*]' COLUMNS (n INT PATH '$')) j;
SELECT * FROM JSON_TABLE('[1]', '$[*]' COLUMNS (n INT PATH '$.a' DEFAULT 5 ON EMPTY)) j;
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT 2 INTERSECT SELECT n FROM r) SELECT * FROM r;

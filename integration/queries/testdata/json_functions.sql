CREATE TABLE doc (id INT PRIMARY KEY, j JSON);
INSERT INTO doc VALUES (1, '{"name": "Ada", "tags": ["x", "yz"], "age": 36, "home": {"name": "Kent"}}'), (2, '[1, [2.5, true], {"name": null}]'), (3, '"text"'), (4, 'null'), (5, NULL);
-- Reading and printing
SELECT CAST(' {"bb": 1.0, "a": [1e2, -0.0, 1e15, 18446744073709551615], "c": "\\u00e9\\ud83d\\ude00\\n\\u0001", "a b": {}} ' AS JSON);
SELECT JSON_VALID('[1,]'), JSON_VALID('{"a":1,}'), JSON_VALID('01'), JSON_VALID(''), JSON_VALID('"\\ud800"'), JSON_VALID('1e999'), JSON_VALID(' [] '), JSON_VALID(1), JSON_VALID(NULL);
SELECT CAST('{"a" 1}' AS JSON);
SELECT JSON_DEPTH(CONCAT(REPEAT('[', 101), REPEAT(']', 101)));
SELECT JSON_LENGTH(7);
SELECT JSON_ARRAY(1, 2.50, 3e0, '[4]', NULL, 1 < 2, DATE '2023-03-09', TIME '07:15:02', x'4142'), JSON_OBJECT('k', 1, 'k', 2, 3, JSON_ARRAY());
SELECT JSON_OBJECT(NULL, 1);
SELECT JSON_QUOTE('a"\\\n'), JSON_UNQUOTE('"a\\tb"'), JSON_UNQUOTE('"open'), JSON_QUOTE(NULL);
SELECT JSON_TYPE(j), JSON_DEPTH(j), JSON_LENGTH(j), JSON_LENGTH(j, '$.tags'), JSON_KEYS(j), JSON_KEYS(j, '$[2]'), JSON_PRETTY(j), JSON_STORAGE_SIZE(j), JSON_UNQUOTE(j) FROM doc ORDER BY id;
-- Paths
SELECT j->'$.name', j->>'$.tags[last]', j->'$[0]', j->'$[*]', j->'$.*', j->'$**.name', j->'$[1 to last]', j->'$**[0]', JSON_EXTRACT(j, '$."age"', '$[1][0]') FROM doc ORDER BY id;
SELECT JSON_EXTRACT('[]', '$[');
SELECT JSON_EXTRACT('[]', '$**');
SELECT JSON_SET('[]', '$[*]', 1);
-- Changing
SELECT JSON_SET(j, '$.age', 37, '$[3]', NULL), JSON_INSERT(j, '$.age', 0, '$.new', 'v'), JSON_REPLACE(j, '$[0]', 0, '$.none', 1), JSON_REMOVE(j, '$.home.name', '$[1]'), JSON_ARRAY_APPEND(j, '$.name', 1, '$[1]', 2), JSON_ARRAY_INSERT(j, '$[1]', 0, '$.tags[9]', 1) FROM doc ORDER BY id;
SELECT JSON_REMOVE('[]', '$');
SELECT JSON_ARRAY_INSERT('[]', '$.a', 1);
SELECT JSON_MERGE_PRESERVE(j, '{"age": [1]}'), JSON_MERGE_PATCH(j, '{"age": null, "home": {"zip": 1, "no": null}}'), JSON_MERGE_PATCH(j, '1') FROM doc ORDER BY id;
-- Searching
SELECT JSON_CONTAINS(j, '{"tags": "x"}'), JSON_CONTAINS(j, '[2.5, 1]'), JSON_CONTAINS(j, '[[1]]'), JSON_CONTAINS(j, '36.0', '$.age'), JSON_CONTAINS_PATH(j, 'one', '$.age', '$[2]'), JSON_CONTAINS_PATH(j, 'ALL', '$.age', '$**.name'), JSON_OVERLAPS(j, '[1.0, "text"]'), JSON_OVERLAPS(j, '{"age": 36}'), 1 MEMBER OF (j), 'text' MEMBER OF (j) FROM doc ORDER BY id;
SELECT JSON_SEARCH(j, 'one', '%t'), JSON_SEARCH(j, 'all', '_%'), JSON_SEARCH(j, 'all', '%', NULL, '$.tags', '$**.name') FROM doc ORDER BY id;
SELECT JSON_SEARCH('{"a b": ["5%", "55"]}', 'all', '5|%', '|');
SELECT JSON_SEARCH('[]', 'some', 'x');
-- Comparing and converting
SELECT id, j = 'text', j = '"text"', j->'$.age' = 36.0, j->'$.age' < '1', j > JSON_OBJECT(), j < CAST(TRUE AS JSON) FROM doc ORDER BY id;
SELECT CAST('9223372036854775807' AS JSON) < CAST('9223372036854775808' AS JSON), CAST('[1, 2]' AS JSON) < CAST('[1, 2, 0]' AS JSON), CAST('{"a": 1}' AS JSON) = CAST('{"a": 1.0}' AS JSON);
SELECT COUNT(DISTINCT v) FROM JSON_TABLE('[1, 1.0, "1", 10, [1], [1e0], true]', '$[*]' COLUMNS (v JSON PATH '$')) t;
SELECT CAST(j->'$.age' AS SIGNED), j->'$[1][0]' + 1, CAST(j->'$[1][0]' AS DECIMAL(4, 2)), CAST(j->'$[1][1]' AS UNSIGNED), CAST(j AS CHAR) FROM doc ORDER BY id;
SELECT CAST(j AS SIGNED) FROM doc WHERE id = 3;
SELECT CAST(JSON_EXTRACT('["2023-03-09"]', '$[0]') AS DATE), CAST(CAST(TIME '07:15:02' AS JSON) AS TIME);
-- JSON_VALUE
SELECT JSON_VALUE(j, '$.name'), JSON_VALUE(j, '$.age' RETURNING UNSIGNED DEFAULT 0 ON EMPTY), JSON_VALUE(j, '$[1][0]' RETURNING DECIMAL(3, 2)), JSON_VALUE(j, '$.name' RETURNING CHAR(2) DEFAULT '?' ON ERROR), JSON_VALUE(j, '$.tags' RETURNING JSON) FROM doc ORDER BY id;
SELECT JSON_VALUE('[1]', '$.a' ERROR ON EMPTY);
SELECT JSON_VALUE('[1, 2]', '$[*]' ERROR ON ERROR);
SELECT JSON_VALUE('-1', '$' RETURNING UNSIGNED ERROR ON ERROR);
-- JSON_TABLE
SELECT * FROM JSON_TABLE('[1, "x", [1], null, 1.5, 300, true, "2"]', '$[*]' COLUMNS (n FOR ORDINALITY, small TINYINT PATH '$' DEFAULT '7' ON ERROR, short VARCHAR(2) PATH '$', j JSON PATH '$', has INT EXISTS PATH '$[0]', d DECIMAL(2, 0) PATH '$')) t ORDER BY n;
SELECT * FROM JSON_TABLE('[{"a": [1, 2], "b": ["2023-03-09"]}, {}]', '$[*]' COLUMNS (n FOR ORDINALITY, NESTED PATH '$.a[*]' COLUMNS (a INT PATH '$'), NESTED PATH '$.b[*]' COLUMNS (m FOR ORDINALITY, b DATE PATH '$'), c TEXT PATH '$.c' DEFAULT '"none"' ON EMPTY)) t ORDER BY n, a;
SELECT id, tag FROM doc LEFT JOIN JSON_TABLE(j, '$.tags[*]' COLUMNS (tag VARCHAR(5) PATH '$')) t ON TRUE ORDER BY id, tag;
SELECT * FROM JSON_TABLE('[[1]]', '$[*]' COLUMNS (a INT PATH '$' ERROR ON ERROR)) t;
SELECT * FROM JSON_TABLE('[1]', '$[*]' COLUMNS (a INT PATH '$.a' ERROR ON EMPTY)) t;
SELECT * FROM JSON_TABLE('[1]', '$[*]' COLUMNS (a INT PATH '$', a INT PATH '$')) t;

-- CASE compares JSON as text or as a number, which is how SQLAlchemy finds JSON's null
CREATE TABLE kinds (j JSON);
INSERT INTO kinds VALUES ('null'), ('"null"'), ('1.0'), ('true'), ('"2"'), (NULL);
SELECT j, CASE j WHEN 'null' THEN 'none' WHEN '"null"' THEN 'word' WHEN CAST(1 AS JSON) THEN 'one' END AS kind FROM kinds;
SELECT j, CASE j WHEN 'null' THEN 'none' WHEN '"null"' THEN 'word' WHEN 1 THEN 'one' WHEN 2 THEN 'two' END AS kind FROM kinds;

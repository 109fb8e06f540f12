CREATE TABLE phrases (id INT PRIMARY KEY, exact VARCHAR(20) COLLATE utf8mb4_0900_bin,
  loose VARCHAR(20) COLLATE utf8mb4_0900_ai_ci, raw VARBINARY(20), pattern VARCHAR(20), n INT);
INSERT INTO phrases VALUES (1, 'Café 50%', 'Café 50%', 'Café 50%', 'Caf_ %', 120), (2, 'a_b\\', 'a_b\\', 'a_b\\', 'a\\_%', 7),
  (3, '', '', '', '%', -1), (4, NULL, NULL, NULL, NULL, NULL);

SELECT exact LIKE 'Caf%', exact LIKE '%é%', exact LIKE '%0_', exact LIKE '', exact LIKE '%%', exact NOT LIKE 'caf%'
  FROM phrases ORDER BY id;
SELECT loose LIKE 'CAFE%', loose LIKE '%E _0%', raw LIKE 'Caf_ %', raw LIKE 'Caf__ %', exact LIKE pattern, n LIKE '1_0'
  FROM phrases ORDER BY id;
SELECT exact LIKE '%\%', exact LIKE '%|%' ESCAPE '|', exact LIKE '%\\', loose LIKE 'aé_b_' ESCAPE 'é',
  exact LIKE '%\\' ESCAPE '', exact LIKE '%\%' ESCAPE NULL FROM phrases ORDER BY id;
SELECT 'a ' LIKE 'a', 'abab' LIKE '%ab', 'abc' LIKE '%_%_%_%_', 'a%' LIKE 'a%%' ESCAPE '%', '_' LIKE '__' ESCAPE '_';
SELECT REPEAT('a', 200) LIKE CONCAT(REPEAT('%a', 30), 'b');
SELECT 'a' LIKE 'a' ESCAPE 'xy';
SELECT 'a' LIKE 'a' ESCAPE pattern FROM phrases;

SELECT exact REGEXP '^c', loose RLIKE '^c', loose NOT REGEXP 'cafe', REGEXP_LIKE(exact, '^c', 'i'),
  REGEXP_LIKE(loose, '^c', 'ic'), n REGEXP '^[[:digit:]]+$', raw REGEXP _binary 'f.. ' FROM phrases ORDER BY id;
SELECT REGEXP_LIKE('a\nb', '^b'), REGEXP_LIKE('a\nb', '^b', 'm'), REGEXP_LIKE('a\nb', 'a.b', 'n'), REGEXP_LIKE('a', 'a', NULL),
  REGEXP_LIKE('noon', '^(.)(.)\\2\\1$'), REGEXP_LIKE('é', '\\p{Ll}'), REGEXP_LIKE('a b', '\\bb'), 'a' REGEXP NULL;
SELECT REGEXP_INSTR('é1 é22', '[0-9]+'), REGEXP_INSTR('é1 é22', '[0-9]+', 1, 2), REGEXP_INSTR('é1 é22', '[0-9]+', 3, 1, 1),
  REGEXP_INSTR('xyz', '^y', 2), REGEXP_INSTR('xyz', 'q'), REGEXP_INSTR('', '^$'), REGEXP_INSTR('x', 'x', NULL);
SELECT REGEXP_SUBSTR(exact, '\\w+', 1, 2), REGEXP_SUBSTR('xyz', '^y', 2), REGEXP_SUBSTR('xyz', '.', 3), REGEXP_SUBSTR(n, '.$'),
  REGEXP_SUBSTR('xyz', 'q*', 4) FROM phrases ORDER BY id;
SELECT REGEXP_REPLACE(exact, '(\\w)(\\w)', '$2$1'), REGEXP_REPLACE(exact, '\\w', '<$0>', 1, 2), REGEXP_REPLACE(exact, 'x*', '-')
  FROM phrases ORDER BY id;
SELECT REGEXP_REPLACE('a-b-c', '-', '\\$', 3), REGEXP_REPLACE('ab', '(?<first>a)(x)?', '${first}$2$10'),
  REGEXP_REPLACE('aA', 'a', '', 1, 0, 'i'), REGEXP_REPLACE('a', 'b', NULL);

SELECT REGEXP_LIKE('x', '');
SELECT REGEXP_LIKE('x', 'x', 'q');
SELECT REGEXP_LIKE('x', '(x');
SELECT REGEXP_LIKE('x', '[x');
SELECT REGEXP_LIKE('x', '+x');
SELECT REGEXP_LIKE('x', 'x{3,2}');
SELECT REGEXP_LIKE('x', '[z-x]');
SELECT REGEXP_LIKE('x', '\\p{nothing}');
SELECT REGEXP_LIKE('x', REPEAT('(', 1000));
SELECT REGEXP_LIKE(raw, 'x') FROM phrases;
SELECT REGEXP_INSTR('x', 'x', 2);
SELECT REGEXP_INSTR('x', 'x', 1, 1, 2);
SELECT REGEXP_SUBSTR('x', 'x', 0);
SELECT REGEXP_REPLACE('x', 'x', '$1');
SELECT REGEXP_REPLACE('x', 'x', '$');

-- Long subjects, between short ones.
SELECT n, REGEXP_LIKE(s, 'é$'), REGEXP_INSTR(s, '[0-9]', 2, 2, 1), REGEXP_SUBSTR(s, '(?<=-)[0-9]+.'), MD5(REGEXP_REPLACE(s, '(ß)(.)', '$2$1'))
FROM (SELECT n, CONCAT(REPEAT('ßa', n), '-', n, '7é') s FROM (VALUES ROW(2), ROW(900), ROW(3), ROW(2000), ROW(1)) v (n)) d ORDER BY n;
-- Time and memory are bounded.
SELECT REGEXP_LIKE(CONCAT(REPEAT('x', 50), 'z'), '(x+)+y');
-- differs in little memory: the subject alone does not fit
SELECT REGEXP_LIKE(REPEAT('x', 400000), '((((((((x))))))))*y');

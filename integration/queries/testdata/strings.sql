CREATE TABLE words (id INT PRIMARY KEY, word VARCHAR(12), fixed CHAR(4) NOT NULL, body TEXT, raw VARBINARY(6), n INT,
  huge BIGINT UNSIGNED, price DECIMAL(8,3), ratio DOUBLE, size ENUM('small','large'), tags SET('x','y','z'), mask BIT(10),
  day DATE);
INSERT INTO words VALUES
  (1, 'Grüße, Welt', 'ab', 'one.two.three', x'00FF61', 3, 18446744073709551615, 12345.675, 1234.5, 'large', 'x,z', 65,
    '2021-03-04'),
  (2, '  pad  ', '', '', '', -2, 0, -0.004, -0.25, 'small', '', 0, '1999-12-31'),
  (3, NULL, 'zz', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

-- Joining.
SELECT CONCAT(word, fixed), CONCAT(n), CONCAT(price, '/', ratio), CONCAT(size, tags), CONCAT(day, 1), HEX(CONCAT(word, raw))
  FROM words ORDER BY id;
SELECT CONCAT_WS('--', word, NULL, fixed, n), CONCAT_WS(word, 'a', 'b'), CONCAT_WS(',', NULL), CONCAT(body, 'x')
  FROM words ORDER BY id;
SELECT CONCAT(NULL), CONCAT('a', NULL), CONCAT(TRUE, 1.50), CONCAT(0x41, 'b');
SELECT concat();
SELECT ELT(n, 'a', 'bb', word), ELT(id, size, 7, NULL), ELT(1.5, 'a', 'b'), ELT(0, 'a') FROM words ORDER BY id;
SELECT MAKE_SET(n, 'a', NULL, word), MAKE_SET(7, '', 'b', 'c'), EXPORT_SET(n, 'Y', 'n', '', 6), EXPORT_SET(5, 1, 0)
  FROM words ORDER BY id;
-- differs in types: MySQL takes a negative count for a huge one, and so announces TEXT
SELECT REPEAT(fixed, n), REPEAT('é', 3), REPEAT('', 99999999999), REPEAT('a', -1), SPACE(n), SPACE(2) FROM words ORDER BY id;
SELECT LPAD(word, 14, 'é-'), RPAD(word, 4, 'x'), LPAD(n, n, 0), RPAD(fixed, 5, ''), HEX(RPAD(raw, 5, 'é')) FROM words ORDER BY id;

-- No result is longer than max_allowed_packet.
SELECT LENGTH(REPEAT('ab', 40000000)), LENGTH(SPACE(70000000)), LENGTH(LPAD('a', 70000000, 'b'));
SELECT LENGTH(REPLACE(REPEAT('a', 10000), 'a', REPEAT('b', 10000)));
SELECT LENGTH(REPEAT('a', huge)), LENGTH(RPAD('a', huge, 'b')) FROM words WHERE id = 1;

-- Cutting.
SELECT SUBSTRING(word, 3), SUBSTR(word, -4, 2), MID(word, n, n), SUBSTRING(word FROM 0), SUBSTRING(word FROM 2 FOR huge),
  SUBSTRING(word, -20), HEX(SUBSTRING(raw, 2, 1)), SUBSTRING(day, 6), SUBSTRING(word, huge) FROM words ORDER BY id;
SELECT LEFT(word, 4), RIGHT(word, 8), LEFT(word, n), RIGHT(word, n), LEFT(word, huge), RIGHT(price, 2.5)
  FROM words ORDER BY id;
SELECT SUBSTRING_INDEX(body, '.', 2), SUBSTRING_INDEX(body, '.', n), SUBSTRING_INDEX(body, '.', -1),
  SUBSTRING_INDEX(body, '', 1), SUBSTRING_INDEX(body, '.', -9), SUBSTRING_INDEX('aaaaa', 'aa', -1) FROM words ORDER BY id;
SELECT TRIM(word), LTRIM(word), RTRIM(word), TRIM(LEADING 'Gr' FROM word), TRIM(TRAILING FROM word), TRIM('' FROM word),
  TRIM(BOTH 'aa' FROM 'aaaaa'), TRIM(0 FROM 1200), TRIM(NULL FROM word) FROM words ORDER BY id;

-- Changing.
SELECT UPPER(word), LOWER(word), HEX(UPPER(raw)), UCASE(size), REVERSE(word), HEX(REVERSE(raw)), REVERSE(n)
  FROM words ORDER BY id;
SELECT REPLACE(word, 'e', 'EEE'), REPLACE(word, '', 'x'), REPLACE(word, 'g', ''), REPLACE(n, 3, 44), REPLACE(word, 'q', NULL)
  FROM words ORDER BY id;
SELECT INSERT(word, 3, 2, 'uess'), INSERT(word, n, n, '#'), INSERT(word, 2, -1, '#'), INSERT('abc', 4, 1, 'x'),
  INSERT('', 1, 1, 'x'), INSERT('éé', 3, 1, 'x') FROM words ORDER BY id;
SELECT QUOTE(word), QUOTE(n), QUOTE('it''s \\ \0 \Z "'), QUOTE(NULL) FROM words ORDER BY id;
SELECT SOUNDEX('Tymczak'), SOUNDEX('Pfister'), SOUNDEX(' ashcraft-Lloyd'), SOUNDEX(''), SOUNDEX('12'), SOUNDEX('élan'),
  'Smith' SOUNDS LIKE 'Smyth';

-- Measuring and searching.
SELECT LENGTH(word), CHAR_LENGTH(word), BIT_LENGTH(fixed), OCTET_LENGTH(price), CHAR_LENGTH(raw), LENGTH(mask), LENGTH(day)
  FROM words ORDER BY id;
-- differs in names: MySQL's names cannot hold a character of four bytes
SELECT ASCII(word), ASCII('é'), ASCII(''), ORD('é'), ORD('😀'), ORD(raw), ASCII(n) FROM words ORDER BY id;
SELECT LOCATE('e', word), LOCATE('e', word, 6), INSTR(word, 'W'), POSITION('' IN word), LOCATE('', 'abc', 4),
  LOCATE('', 'abc', 5), LOCATE('a', word, n), LOCATE('a', raw), LOCATE('a', 'a', 0) FROM words ORDER BY id;
SELECT FIELD(size, 'large', 'small'), FIELD(n, 1, '3', -2), FIELD(price, 1, -0.004), FIELD(word, NULL, word), FIELD(NULL, NULL)
  FROM words ORDER BY id;
SELECT FIND_IN_SET('z', tags), FIND_IN_SET(fixed, 'a,,ab'), FIND_IN_SET('', ''), FIND_IN_SET('a,b', 'a,b'),
  FIND_IN_SET(n, '1,3'), FIND_IN_SET('', 'a,') FROM words ORDER BY id;

-- Encoding.
SELECT HEX(word), HEX(n), HEX(huge), HEX(price), HEX(ratio), HEX(mask), HEX(size), HEX(day), HEX(0x0A) FROM words ORDER BY id;
SELECT HEX(NULL), HEX(1e19), HEX(2.5e0), HEX(18446744073709551614.0), HEX(-1.5);
SELECT UNHEX('4d79'), HEX(UNHEX('abc')), UNHEX(''), UNHEX(41), UNHEX('4G');
SELECT BIN(n), OCT(n), BIN(mask), OCT(huge), BIN(price) FROM words ORDER BY id;
SELECT CHAR(72, NULL, 105.4), HEX(CHAR(0, 256, 65536, -1)), CHAR(50089 USING utf8mb4), CHAR(233 USING latin1), CHAR(NULL);
SELECT CHAR(255 USING utf8mb4);
SELECT TO_BASE64(word), TO_BASE64(raw), TO_BASE64(REPEAT('x', 57)), TO_BASE64(REPEAT('x', 58)) FROM words ORDER BY id;
SELECT FROM_BASE64('YW Jj\nZA=='), FROM_BASE64('YWJ'), FROM_BASE64(''), FROM_BASE64('YQ==YQ=='), FROM_BASE64('****');
SELECT FORMAT(price, 2), FORMAT(ratio, 0), FORMAT(huge, 1), FORMAT(n, n), FORMAT(ratio, 1, 'de_DE') FROM words ORDER BY id;
SELECT FORMAT(123456789, 0, 'en_IN'), FORMAT(-123456.5, 40), FORMAT(1e20, 2), FORMAT('12x', 1), FORMAT(1, 1, 'xx_XX');

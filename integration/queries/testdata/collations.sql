CREATE TABLE names (id INT PRIMARY KEY, exact VARCHAR(8) COLLATE utf8mb4_0900_bin, loose VARCHAR(8) COLLATE utf8mb4_0900_ai_ci,
  general VARCHAR(8) COLLATE utf8mb4_general_ci, latin VARCHAR(8) CHARACTER SET latin1, raw VARBINARY(8), n INT, day DATE,
  doc JSON);
INSERT INTO names VALUES (1, 'Émile', 'Émile', 'Émile', 'Émile', 'Émile', 1, '2020-01-02', '"a"'),
  (2, 'emile', 'emile', 'emile', 'ÿµ', 'emile', 2, NULL, NULL);

SELECT CHARSET(exact), CHARSET(latin), CHARSET(raw), CHARSET(n), CHARSET(day), CHARSET(doc), CHARSET(NULL), CHARSET(CONCAT(n))
  FROM names WHERE id = 1;
SELECT COLLATION(loose), COLLATION(CONCAT(loose, latin)), COLLATION(CONCAT(loose, raw)), COLLATION(CONCAT(loose, exact)),
  COLLATION(UPPER(latin)), COLLATION(REPLACE(latin, loose, exact)), COLLATION(HEX(raw)), COLLATION(CONCAT(latin, n))
  FROM names WHERE id = 1;
SELECT COERCIBILITY(loose COLLATE utf8mb4_bin), COERCIBILITY(CONCAT(loose, general)), COERCIBILITY(loose), COERCIBILITY('a'),
  COERCIBILITY(n), COERCIBILITY(NULL), COERCIBILITY(CONCAT(n)), COERCIBILITY(LEFT(n, 1)), COERCIBILITY(UUID()),
  COERCIBILITY(MD5(loose)), COERCIBILITY(CONCAT(NULL)) FROM names WHERE id = 1;

-- A character set decides the bytes.
SELECT LENGTH(latin), CHAR_LENGTH(latin), HEX(latin), ASCII(latin), ORD(latin), UPPER(latin), HEX(CONCAT(latin, raw)),
  HEX(CONVERT(exact USING utf16)), LENGTH(CONVERT(exact USING utf32)), HEX(CONVERT(exact USING ascii)) FROM names ORDER BY id;

-- A collation decides what is found, but REPLACE and TRIM go by the bytes.
SELECT LOCATE('EM', loose), LOCATE('EM', general), LOCATE('EM', exact), LOCATE('m', raw), INSTR(latin, 'MI'),
  FIELD('EMILE', exact COLLATE utf8mb4_0900_ai_ci), FIND_IN_SET(loose, 'x,EMILE'), REPLACE(loose, 'E', '-'),
  TRIM('E' FROM loose), general LIKE 'e%', latin LIKE 'é%' FROM names ORDER BY id;
SELECT loose LIKE general FROM names;
SELECT CONCAT(loose COLLATE utf8mb4_bin, general COLLATE utf8mb4_general_ci) FROM names;
SELECT REPLACE(latin, 'e', '漢') FROM names;
SELECT LPAD(exact, 9, CONCAT(raw, x'FF')) FROM names;
SELECT CONCAT(latin, '漢') FROM names;

SELECT HEX(WEIGHT_STRING(exact)), HEX(WEIGHT_STRING(raw)),
  LEFT(HEX(WEIGHT_STRING(exact COLLATE utf8mb4_bin AS CHAR(6))), 40),
  HEX(WEIGHT_STRING(exact AS CHAR(2))), HEX(WEIGHT_STRING(loose AS BINARY(8))), HEX(WEIGHT_STRING(NULL)) FROM names ORDER BY id;

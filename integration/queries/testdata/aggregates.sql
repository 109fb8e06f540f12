CREATE TABLE sample (id INT PRIMARY KEY, n INT, u INT UNSIGNED, big BIGINT, huge BIGINT UNSIGNED,
  price DECIMAL(10,2), single FLOAT, ratio DOUBLE, scaled FLOAT(7,2),
  word VARCHAR(10), size ENUM('small','large'), tags SET('x','y'), mask BIT(10), yr YEAR,
  day DATE, stamp DATETIME(2), span TIME, raw VARBINARY(4));
INSERT INTO sample VALUES
  (1, 7, 7, 9223372036854775807, 18446744073709551615, 1.25, 1.1, 2.5, 1.1, '12x', 'large', 'x,y', 65, 2005,
    '2021-03-04', '2021-03-04 05:06:59.67', '03:04:05', 'ab'),
  (2, -3, 0, -9223372036854775808, 3, -20.55, -0.5, 1e20, 3.33, '7', 'small', '', 0, 1999,
    '1999-12-31', '1999-12-31 00:00:00', '-30:00:01', 'cd'),
  (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

SELECT COUNT(*), COUNT(n), COUNT(DISTINCT n > 0, u >= 0), SUM(n), SUM(huge), SUM(big), SUM(price), SUM(ratio), SUM(scaled)
  FROM sample;
SELECT AVG(n), AVG(price), AVG(huge), AVG(single), AVG(id / 7), AVG(DISTINCT id DIV 2) * 3, SUM(word), SUM(day), SUM(size)
  FROM sample;
SELECT MIN(n), MAX(huge), MIN(price), MAX(single), MAX(word), MIN(size), MAX(day), MIN(span), MAX(raw), MAX(NULL)
  FROM sample;
SELECT BIT_AND(n), BIT_OR(n), BIT_XOR(price), BIT_AND(raw), BIT_XOR(raw) FROM sample;
SELECT STD(n), STDDEV_SAMP(price), VARIANCE(id), VAR_SAMP(id), VAR_POP(single) FROM sample;
SELECT COUNT(n), SUM(n), AVG(ratio), MIN(word), BIT_AND(n), STD(n), GROUP_CONCAT(n), JSON_ARRAYAGG(n)
  FROM sample WHERE id > 3;
SELECT id, VAR_SAMP(n), STD(n), SUM(price), MAX(word), GROUP_CONCAT(word) FROM sample GROUP BY id ORDER BY id;
SELECT GROUP_CONCAT(id), GROUP_CONCAT(id, word ORDER BY n SEPARATOR '; '), GROUP_CONCAT(DISTINCT 2 - id DIV 2)
  FROM sample;
SELECT GROUP_CONCAT(id ORDER BY size DESC, id), GROUP_CONCAT(id ORDER BY id > 0), GROUP_CONCAT(raw SEPARATOR '')
  FROM sample;
SELECT GROUP_CONCAT(REPEAT('ñ', 300), id ORDER BY id DESC) FROM sample;
SELECT JSON_ARRAYAGG(word), JSON_ARRAYAGG(price), JSON_ARRAYAGG(n > 0), JSON_OBJECTAGG(id DIV 2, day) FROM sample;
SELECT JSON_OBJECTAGG(word, 1) FROM sample;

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

SELECT n = '7', n = 7.0, n = 7.5, n < 7.5, n <= 6.5, n > -3.5, n >= -2.5, 7.5 > n, -3.5 >= n, n = '7x'
  FROM sample ORDER BY id;
SELECT huge > -1, huge > big, u > n, u = 0, big = '9223372036854775806', huge = 18446744073709551615
  FROM sample ORDER BY id;
SELECT price = '1.25', price < 2, single = 1.1, scaled = 1.1, single < ratio, word = 7, word > '2', raw = 'ab'
  FROM sample ORDER BY id;
SELECT size = 'large', size = 'none', size = 2, size > 'm', tags = 'x,y', tags = 3, mask = 65, mask = b'1000001', yr = 5, yr = '99'
  FROM sample ORDER BY id;
SELECT day = '2021-3-4', day < '2021-03-04 00:00:01', day = 20210304, day = stamp, stamp > '2021-03-04', span = '3:4:5'
  FROM sample ORDER BY id;
SELECT day = 'never' FROM sample ORDER BY id;
SELECT day IN ('never', '2021-03-04'), day BETWEEN '2000-01-01' AND '2030-01-01' FROM sample ORDER BY id;
SELECT n <=> NULL, n <=> 7, word <=> NULL, price <=> NULL, n IS NULL, price IS TRUE, u IS FALSE, NOT ratio, n XOR u, word AND 1
  FROM sample ORDER BY id;
SELECT n BETWEEN 0 AND 7, n BETWEEN -2.5 AND 6.5, n BETWEEN NULL AND 0, n BETWEEN 0 AND NULL, price BETWEEN n AND 2
  FROM sample ORDER BY id;
SELECT n IN (7, 8), n IN (7, NULL), n NOT IN (1, NULL), n IN ('7', 2.5), n IN (u, 1), word IN (7, '12x'), price IN (1.250, 3)
  FROM sample ORDER BY id;
SELECT size IN ('small', 'other'), size IN (NULL, 'large'), huge IN (-1, 3), ratio IN (2.5, 1e20), NULL IN (1, 'a')
  FROM sample ORDER BY id;
SELECT n IN (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29,
  30, 31, 32, 33) AS constants, -3 IN (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23,
  24, 25, 26, 27, 28, 29, 30, 31, 32, n) AS mixed FROM sample ORDER BY id;
SELECT STRCMP('a', 'b'), STRCMP(10, 9), STRCMP('a', NULL), INTERVAL(5, 1, 5, 9), INTERVAL(NULL, 1), INTERVAL(2.5e0, NULL, 2, 3);
-- Choices
SELECT IF(n > 0, word, n), IF(word, 1, 2.5e0), IFNULL(n, price), IFNULL(big, huge), COALESCE(day, stamp), COALESCE(n, u, 0)
  FROM sample ORDER BY id;
SELECT COALESCE(size, 'none'), COALESCE(single, 0), COALESCE(scaled, price), COALESCE(day, 0), COALESCE(raw, word)
  FROM sample ORDER BY id;
SELECT IF(id = 2, big + 1, 0), COALESCE(id, big * 2), CASE WHEN id = 1 THEN big - 1 WHEN id = 2 THEN big + 1 END
  FROM sample ORDER BY id;
SELECT CASE n WHEN 7 THEN 'a' WHEN NULL THEN 'b' ELSE 'c' END, CASE word WHEN '12x' THEN 1 WHEN 7 THEN 2 END
  FROM sample ORDER BY id;
SELECT CASE size WHEN 'small' THEN 1 WHEN 'large' THEN 2 END, NULLIF(n, 7), NULLIF(word, '7'), NULLIF(day, '2021-03-04')
  FROM sample ORDER BY id;
SELECT GREATEST(n, u, 1), LEAST(n, price), GREATEST(big, huge), LEAST(word, 5), GREATEST(day, '2020-1-2'), LEAST(day, stamp)
  FROM sample ORDER BY id;
SELECT NAME_CONST('k', 4), ANY_VALUE(2.50), ISNULL(1 / 0), COALESCE(NULL, NULL);

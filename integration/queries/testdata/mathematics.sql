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

SELECT ABS(n), ABS(price), ABS(single), ABS(huge), ABS(word), SIGN(n), SIGN(price), SIGN(u), MOD(n, 4)
  FROM sample ORDER BY id;
SELECT ABS(big) FROM sample ORDER BY id;
SELECT CEIL(price), FLOOR(price), CEILING(single), FLOOR(ratio), FLOOR(huge), CEIL(word), FLOOR(n / 2)
  FROM sample ORDER BY id;
SELECT FLOOR(-123456789012345678901.5), CEIL(0.000000000000000000001), ROUND(2.5), ROUND(2.5e0), ROUND(-0.5), ROUND('3.5');
SELECT ROUND(price), ROUND(price, 1), ROUND(price, 5), ROUND(price, -1), ROUND(price, id), ROUND(n, -1), ROUND(single, 3)
  FROM sample ORDER BY id;
SELECT TRUNCATE(price, 1), TRUNCATE(price, -1), TRUNCATE(huge, -3), TRUNCATE(ratio, 0), TRUNCATE(n, 2), ROUND(n, NULL)
  FROM sample ORDER BY id;
SELECT ROUND(2 / 3, 2), ROUND(2 / 3, 7), TRUNCATE(2 / 3, 4), ROUND(1.5e0, 400), ROUND(1.5e0, -400), ROUND(15, -30);
SELECT ROUND(huge, -1) FROM sample ORDER BY id;
SELECT POW(2, 10), POW(2, -2), POW(1.1, 30), POW(-8, 3), POW(10, 22), POWER(7, 0.3), POW(0, 0), SQRT(2), SQRT(-1);
SELECT POW(-8, 0.5);
SELECT POW(10, 400);
SELECT EXP(1), EXP(-3.7), EXP(100), LN(2), LOG(10), LOG(2, 1024), LOG(10, 1000), LOG2(10), LOG10(1000), LOG10(7), LN(1);
SELECT LN(0), LOG(1, 5), LOG2(-1), LOG10(NULL);
SELECT EXP(1000);
SELECT PI(), PI() + 0e0, PI() * 2, SIN(PI()), COS(PI() / 2), TAN(PI() / 4), SIN(100), COS(0.3), TAN(2), COT(12);
SELECT ASIN(0.2), ACOS(0.2), ACOS(-1), ASIN(1), ASIN(2), ATAN(2), ATAN(-2, 3), ATAN2(0, -1), ATAN(0, 0), DEGREES(PI()), RADIANS(90);
SELECT COT(0);
-- differs in types: we know that the value is never NULL, and MySQL does not
SELECT RAND(7), RAND(id), RAND(NULL), RAND() < 1 FROM sample ORDER BY id;
SELECT CRC32('graph'), CRC32(12), CRC32(''), CRC32(CONVERT('ñ' USING latin1)), BIT_COUNT(-1), BIT_COUNT(0xff), BIT_COUNT(_binary 'ab');
SELECT CONV('ff', 16, 2), CONV(-17, 10, -18), CONV(-1, 10, 16), CONV('z!', 36, 10), CONV(0x0a, 2, 10), CONV('', 10, 2), CONV(1, 1, 2);
SELECT CONV('x', 10, 2), CONV('99999999999999999999', 10, 10), CONV('99999999999999999999', -10, 10), CONV(12.9, 10, 10);

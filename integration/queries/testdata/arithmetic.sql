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

-- Literals
SELECT 12, 9223372036854775808, 18446744073709551616, -9223372036854775808, -9223372036854775809, - -4, 0.50, .5, 2e3;
SELECT 1e15, 1e14 * 10 + 0.5, 1e-15, 1e-16, -0e0, 0x41 + 1;
SELECT 1e400;
-- Result types
SELECT n + n, n - 1, n * n, u + 1, price + n, price * price, single + single, scaled * 2, ratio - 1, n + NULL
  FROM sample ORDER BY id;
SELECT word + 1, size + 0, tags + 0, mask + 1, yr + 1, day + 1, stamp + 1, span + 1 FROM sample ORDER BY id;
SELECT -n, -u, -price, -single, -scaled, -word FROM sample ORDER BY id;
-- Division keeps more digits than it shows
SELECT 1 / 7, 1 / 7 * 7, 1 / 7 + 0e0, 2.0 / 3.0 * 1000000000000, CONCAT(2 / 3), 2 / 3 = 0.6667, 1 / 3 / 3 / 3;
SELECT n / 2, price / price, price / 0.003, ratio / 4, scaled / 2, huge / 7 FROM sample ORDER BY id;
SELECT n DIV 2, price DIV 0.5, u DIV 2, word DIV 2, n % 4, n % -4, price % 0.4, ratio % 2, huge % 10, big % -1
  FROM sample ORDER BY id;
SELECT 1 / 0, 1 DIV 0, 1 % 0, 1.5 % 0, 1e0 / 0, NULL / 0;
SELECT 99999999999999999999 * 99999999999999999999, 0.000000000000000001 * 0.000000000000000015, 9223372036854775807 + 1.0;
SELECT 99999999999999999999999999999999999999999999999999999999999999999 + 1;
-- Overflow
SELECT big + 1 FROM sample ORDER BY id;
SELECT big - 1 FROM sample ORDER BY id;
SELECT big * 2 FROM sample ORDER BY id;
SELECT -big FROM sample ORDER BY id;
SELECT huge + 1 FROM sample ORDER BY id;
SELECT u - 1 FROM sample ORDER BY id;
SELECT big DIV -1 FROM sample ORDER BY id;
SELECT 1e308 * 10;
SELECT 99999999999999999999999999999999999999999999999999 * 99999999999999999999999999999999999999999999999999;
SELECT 18446744073709551615 + -1, 4294967296 * -2147483647, 18446744073709551615 DIV 2;
-- Bits
SELECT n & 5, n | 8, n ^ 1, ~n, n << 2, n >> 1, price | 0, huge >> 64, mask & 1 FROM sample ORDER BY id;
SELECT raw & 0x0f0f, raw | raw, ~raw, raw << 4, raw >> 9, 0x0f & 0x1f FROM sample ORDER BY id;
SELECT raw & 0x01 FROM sample ORDER BY id;

-- Rows on which signedness matters, beside rows on which it does not
SELECT id, u + n, u * 2, huge - u, huge DIV 2, n DIV 2, big DIV 3, u DIV n, 7 DIV u FROM sample WHERE id <> 2;
SELECT id, n DIV 2, big DIV 3, 7 DIV u, huge - n FROM sample;
SELECT id, u - 1 FROM sample;
SELECT id, big + u FROM sample WHERE id = 1;
SELECT id, LEAST(n, big, 0), GREATEST(n, big, -5), LEAST(u, huge), GREATEST(u, huge) FROM sample;

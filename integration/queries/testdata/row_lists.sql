CREATE TABLE pair (id INT PRIMARY KEY, n INT, huge BIGINT UNSIGNED, word VARCHAR(10) COLLATE utf8mb4_0900_ai_ci,
  price DECIMAL(6,2), day DATE, stamp DATETIME(2), size ENUM('small','large'));
INSERT INTO pair VALUES (1, 1, 18446744073709551615, 'Ab', 1.50, '2020-01-01', '2020-01-01 00:00:00', 'small'),
  (2, -1, 2, 'cd', 2, '2020-01-02', '2020-01-02 10:00:00.5', 'large'), (3, NULL, 3, 'ab', 3, NULL, NULL, NULL),
  (4, 4, NULL, NULL, NULL, '2020-01-04', '2020-01-04 00:00:00.01', 'small');

SELECT id FROM pair WHERE (n, word) IN ((0, 'áB'), (1, 'áB'), (2, 'áB'), (3, 'áB'), (4, 'áB'), (5, 'áB'), (6, 'áB'), (7, 'áB'), (8, 'áB'),
  (-1, 'cd '), (NULL, 'ab'), (4, NULL)) ORDER BY id;
SELECT id FROM pair WHERE (n, word) IN ((0, 'áB'), (1, 'áB'), (2, 'áB'), (3, 'áB'), (4, 'áB'), (5, 'áB'), (6, 'áB'), (7, 'áB'), (8, 'áB'),
  (-1, 'CD')) ORDER BY id;
SELECT id FROM pair WHERE (n, word) NOT IN ((0, 'ab'), (1, 'ab'), (2, 'ab'), (3, 'ab'), (4, 'ab'), (5, 'ab'), (6, 'ab'), (7, 'ab'), (8, 'ab'),
  (9, 'cd')) ORDER BY id;
SELECT id FROM pair WHERE (n, huge) IN ((0, 2), (1, 2), (2, 2), (3, 2), (4, 2), (5, 2), (6, 2), (7, 2), (8, 2),
  (1, -2), (-1, 2)) ORDER BY id;
SELECT id FROM pair WHERE (huge, n) IN ((0, -1), (1, -1), (2, -1), (3, -1), (4, -1), (5, -1), (6, -1), (7, -1), (8, -1),
  (18446744073709551615, 1)) ORDER BY id;
SELECT id FROM pair WHERE (price, id) IN ((0.0, 0), (1.0, 1), (2.0, 2), (3.0, 3), (4.0, 4), (5.0, 5), (6.0, 6), (7.0, 7), (8.0, 8),
  (1.500, 1)) ORDER BY id;
SELECT id FROM pair WHERE (day, id) IN (('2020-1-1', 2), ('2020-1-2', 2), ('2020-1-3', 2), ('2020-1-4', 2), ('2020-1-5', 2), ('2020-1-6', 2), ('2020-1-7', 2), ('2020-1-8', 2), ('2020-1-9', 2),
  ('2020-01-04 00:00:01', 4), (20200101, 1)) ORDER BY id;
SELECT id FROM pair WHERE (stamp, id) IN (('2020-1-1', 1), ('2020-1-2', 1), ('2020-1-3', 1), ('2020-1-4', 1), ('2020-1-5', 1), ('2020-1-6', 1), ('2020-1-7', 1), ('2020-1-8', 1), ('2020-1-9', 1),
  ('2020-01-02 10:00:00.500', 2), ('2020-01-04', 4)) ORDER BY id;
SELECT id FROM pair WHERE (size, id) IN (('large', 0), ('large', 1), ('large', 2), ('large', 3), ('large', 4), ('large', 5), ('large', 6), ('large', 7), ('large', 8),
  ('SMALL', 1), ('none', 4)) ORDER BY id;
SELECT id FROM pair WHERE n = 4 OR n = 5 OR n = 6 OR n = 7 OR n = 8 OR n = 9 OR n = 10 OR n = 11 OR n = 12
  OR id = 1 ORDER BY id;
SELECT id FROM pair WHERE n = 0 OR n = 1 OR n = 2 OR n = 3 OR n = 4 OR n = 5 OR n = 6 OR n = 7 OR n = 8
  ORDER BY id;

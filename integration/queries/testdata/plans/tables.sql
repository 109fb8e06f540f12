CREATE TABLE author (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, born INT, UNIQUE KEY by_name (name));
CREATE TABLE post (id INT PRIMARY KEY, author_id INT, day INT NOT NULL, likes INT, title VARCHAR(40),
  KEY by_author (author_id, day), KEY by_title (title(4)));
INSERT INTO author WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 30)
  SELECT n, CONCAT('name', n), 1900 + n FROM c;
INSERT INTO post SELECT a.id * 30 + b.id, a.id, b.id, a.id * b.id % 17, CONCAT(a.id, ' ', b.id) FROM author a, author b;
ANALYZE TABLE author, post;
CREATE TABLE member (id INT PRIMARY KEY, name VARCHAR(20), age INT, seen TIMESTAMP NULL, KEY by_seen (seen));
CREATE TABLE follows (a INT SOURCE KEY REFERENCES member, b INT DESTINATION KEY REFERENCES member, weight INT);
INSERT INTO member (id, name, age) SELECT id, title, day FROM post;
INSERT INTO follows SELECT a.id, b.id, a.age FROM member a JOIN member b ON b.id BETWEEN a.id + 1 AND a.id + 3;
CREATE TABLE knows (a INT SOURCE KEY REFERENCES member, b INT DESTINATION KEY REFERENCES member, PRIMARY KEY (a, b));
CREATE TABLE note (id INT PRIMARY KEY, member_id INT, stars INT, FOREIGN KEY (member_id) REFERENCES member (id));
INSERT INTO knows SELECT a, b FROM follows;
INSERT INTO note SELECT id, id, age FROM member;
ANALYZE TABLE member, follows, knows, note;
SET time_zone = '+02:00';

-- Tables from before strict mode hold the zero date, and their applications ask for it by 0 and by IS NULL.
CREATE TABLE post (id INT PRIMARY KEY, shown DATETIME NOT NULL, ends DATE, hits INT, KEY (shown));
INSERT IGNORE INTO post VALUES (1, 0, 0, 0), (2, '2021-05-06 07:08:09', '2021-06-01', 0), (3, '2022-01-01', NULL, 0);
UPDATE post SET hits = hits + 1 WHERE shown > 0;
UPDATE post SET hits = hits + 10 WHERE ends = 0;
UPDATE post SET hits = hits + 100 WHERE shown BETWEEN 0 AND 20211231;
UPDATE post SET hits = 0 WHERE shown > 7;
SELECT id, hits FROM post;
SELECT id FROM post WHERE shown IS NULL;
SELECT id FROM post WHERE hits > 0 AND ISNULL(shown);
SELECT id FROM post WHERE shown IS NULL OR id = 3;
SELECT id FROM post WHERE shown IS NOT NULL;
SELECT id FROM post WHERE ends IS NULL;
SELECT id, shown IS NULL AS lacks FROM post;
SELECT a.id FROM post a LEFT JOIN post b ON b.id = a.id - 1 WHERE b.shown IS NULL;
DELETE FROM post WHERE shown IS NULL;
SELECT id FROM post;

CREATE TABLE lap (took TIME);
INSERT INTO lap VALUES ('0000-00-02 01:00:00'), ('2020-01-02 01:00:00');
SELECT * FROM lap;
SELECT took = '49:00:00.4' AS a, took < 490000.4 AS b, took = TIME '49:00:00.4' AS c FROM lap;
-- differs in warnings: MySQL warns of the date's zeros
SELECT took FROM lap WHERE took = '0000-00-02 01:00:00';

SELECT title FROM author a, post p WHERE p.author_id = a.id AND a.id = 3;
SELECT title FROM author a LEFT JOIN post p ON p.author_id = a.id WHERE likes = 3;
SELECT * FROM (SELECT author_id, COUNT(*) AS n FROM post GROUP BY author_id) x WHERE author_id = 3 AND n > 1;
SELECT * FROM (SELECT id FROM author UNION ALL SELECT id FROM post) x WHERE id = 3;
SELECT name FROM author a LEFT JOIN post p ON p.author_id = a.id WHERE likes IS NULL;
SELECT * FROM (SELECT id FROM post LIMIT 5) x WHERE id = 3;
SELECT name FROM author;
SELECT * FROM (SELECT author_id, day, RANK() OVER (PARTITION BY author_id ORDER BY likes) AS place FROM post) p WHERE author_id = 3 AND day = 4;

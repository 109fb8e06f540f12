SELECT day % 7, COUNT(*), AVG(likes), COUNT(DISTINCT author_id) FROM post WHERE title LIKE '%1' GROUP BY 1;
SELECT title FROM post WHERE likes > 3 ORDER BY likes DESC LIMIT 5;
SELECT p.title, a.name FROM post p JOIN author a ON a.born = p.likes WHERE p.day > 3 AND REPEAT(p.title, p.likes) <> '';
SELECT title FROM post WHERE id = 70;
SELECT title FROM post WHERE likes > 3 FOR UPDATE;
SELECT (SELECT SUM(likes) FROM post WHERE id > a.born) FROM author a;
SELECT (SELECT title FROM post WHERE id > a.born ORDER BY id LIMIT 1) FROM author a;

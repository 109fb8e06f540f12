SELECT * FROM post WHERE id = 40;
SELECT * FROM post WHERE author_id IN (3, 4) AND day BETWEEN 5 AND 9;
SELECT * FROM post WHERE title LIKE '12 1%';
SELECT title FROM post p JOIN author a ON p.author_id = a.id WHERE name = 'name3';
SELECT title FROM author a JOIN post p ON p.likes = a.born;
SELECT * FROM post WHERE likes = 3;
SELECT * FROM author WHERE name = 3;
SELECT * FROM author;

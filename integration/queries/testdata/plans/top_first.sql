SELECT m.name, p.title FROM member m LEFT JOIN post p ON p.author_id = m.id ORDER BY m.name LIMIT 2, 3;
SELECT m.name, p.title FROM member m LEFT JOIN post p ON p.author_id = m.id ORDER BY m.name, p.title LIMIT 3;
SELECT m.name, p.title FROM member m JOIN post p ON p.author_id = m.id ORDER BY m.name LIMIT 3;

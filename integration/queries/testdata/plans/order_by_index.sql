SELECT * FROM post p ORDER BY p.id DESC LIMIT 3;
SELECT * FROM post WHERE author_id = 3 ORDER BY day DESC LIMIT 3;
SELECT title, name FROM post p LEFT JOIN author a ON a.id = author_id ORDER BY p.id LIMIT 3;
SELECT * FROM post ORDER BY author_id, day DESC LIMIT 3;
-- A prefix does not order the whole text.
SELECT * FROM post ORDER BY title LIMIT 3;
SELECT m.name, y.name FROM member m STRAIGHT_JOIN MATCH (m).OUT(follows).(y) ORDER BY m.id LIMIT 3;

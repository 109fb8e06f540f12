SELECT name FROM author a WHERE EXISTS (SELECT 1 FROM post WHERE author_id = a.id AND likes > 3);
SELECT name FROM author a WHERE NOT EXISTS (SELECT 1 FROM post WHERE likes = a.born);
SELECT name FROM author WHERE born IN (SELECT likes FROM post);
SELECT name FROM author WHERE id NOT IN (SELECT day FROM post);
SELECT name FROM author a WHERE born = 1 OR EXISTS (SELECT 1 FROM post WHERE author_id = a.id);
SELECT name FROM author a WHERE EXISTS (SELECT 1 FROM post WHERE author_id = a.id LIMIT 5, 1);
SELECT name FROM author a WHERE born > ALL (SELECT likes FROM post WHERE author_id = a.id);

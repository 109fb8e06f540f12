SELECT MAX(id) FROM post;
SELECT MIN(day) FROM post WHERE author_id = 3;
SELECT MAX(likes) FROM post;
SELECT MAX(id), COUNT(*) FROM post;

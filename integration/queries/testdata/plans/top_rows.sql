SELECT id FROM post ORDER BY likes LIMIT 2, 3;
SELECT id FROM post ORDER BY likes;

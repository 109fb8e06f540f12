SELECT likes FROM author JOIN (SELECT author_id, likes FROM post) x ON author_id = id WHERE name = 'name3';
-- The constant must become NULL where there is no partner.
SELECT one FROM author LEFT JOIN (SELECT author_id, 1 AS one FROM post) x ON author_id = id;
SELECT name FROM author;

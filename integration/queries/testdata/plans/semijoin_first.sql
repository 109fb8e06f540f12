SELECT title FROM post WHERE author_id IN (SELECT id FROM author WHERE name = 'name3');
SELECT title FROM post WHERE likes IN (SELECT id FROM author WHERE name = 'name3');

SELECT a.name FROM author a LEFT JOIN post p ON p.author_id = a.id WHERE p.id IS NULL;
SELECT a.name, p.title FROM author a LEFT JOIN post p ON p.author_id = a.id WHERE p.author_id IS NULL AND a.born > 1910;
SELECT a.name FROM author a LEFT JOIN post p ON p.author_id = a.id WHERE p.likes IS NULL;

SELECT author_id FROM post INTERSECT SELECT id FROM author;
SELECT author_id FROM post EXCEPT SELECT born FROM author;
SELECT id FROM author EXCEPT SELECT likes FROM post;
SELECT author_id FROM post INTERSECT ALL SELECT id FROM author;

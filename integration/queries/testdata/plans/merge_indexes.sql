SELECT weight FROM follows WHERE a = 40 OR b = 40;
SELECT likes FROM post WHERE (id = 70 OR author_id = 3 AND day > 5) AND likes > 1;
SELECT EXISTS (SELECT 1 FROM follows WHERE a = 40 OR b = 40);
SELECT likes FROM post WHERE id = 70 OR likes = 3;
SELECT weight FROM follows WHERE a = 40 OR b = 40 FOR UPDATE;

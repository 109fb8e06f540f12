SELECT day FROM post WHERE author_id = 3;
SELECT author_id FROM (SELECT author_id, SUM(likes) AS n FROM post GROUP BY author_id) x;
SELECT * FROM author;
SELECT y.name FROM MATCH (x).OUT(follows).(y);

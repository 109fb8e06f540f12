SELECT day, COUNT(*) FROM post WHERE id BETWEEN 40 AND 42 GROUP BY day;
SELECT day, COUNT(*) FROM post WHERE id > 40 GROUP BY day;
SELECT m.age, SUM(n.stars) FROM note n JOIN member m ON m.id = n.member_id WHERE n.id > 925 GROUP BY m.age;
SELECT day, COUNT(*) FROM post WHERE likes > 3 GROUP BY day;

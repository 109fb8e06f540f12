SELECT y.name FROM knows k JOIN knows l ON l.a = k.b JOIN member y ON y.id = l.b WHERE k.a = 40;
SELECT age, COUNT(*) FROM member GROUP BY age;
SELECT name FROM member WHERE age = 3;
SELECT m.age, SUM(n.stars) FROM note n JOIN member m ON m.id = n.member_id GROUP BY m.age;
SELECT COUNT(*) FROM MATCH (x).OUT(knows).(y) JOIN knows k ON k.a = y.id;
SELECT id, name FROM member;
SELECT age, COUNT(*) FROM member GROUP BY age FOR SHARE;
SELECT weight, COUNT(*) FROM follows GROUP BY weight;
SELECT MAX(seen), COUNT(*) FROM member;

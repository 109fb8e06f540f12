SELECT m.name, (SELECT COUNT(*) FROM MATCH (m).IN(follows).(y)) FROM member m;
SELECT m.name, EXISTS (SELECT 1 FROM MATCH (m).OUT(follows).(y WHERE y.age > 3)) FROM member m ORDER BY m.name LIMIT 5;
SELECT p.id FROM post p WHERE p.day > (SELECT AVG(o.day) FROM post o WHERE o.likes = p.likes);
SELECT a.name, (SELECT COUNT(*) FROM post p WHERE p.author_id = a.id) FROM author a WHERE a.id = 3;
SELECT m.name, (SELECT COUNT(*) FROM MATCH (m).IN(follows).(y) WHERE y.age > m.age) FROM member m;
SELECT IF(m.age > 3, (SELECT SUM(1 / y.age) FROM MATCH (m).IN(follows).(y)), 0) FROM member m;
SELECT id, (SELECT y.name FROM MATCH (x WHERE x.id = m.id).OUT(follows).(y) ORDER BY y.age LIMIT 1) FROM member m WHERE age = 3;
SELECT a, (SELECT COUNT(*) FROM MATCH (x WHERE x.id = f.a).OUT(knows).IN(knows).(y WHERE y.id = f.b)) FROM follows f WHERE a = 40;

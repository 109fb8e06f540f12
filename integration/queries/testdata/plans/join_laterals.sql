SELECT m.name, l.* FROM member m, LATERAL (SELECT COUNT(*), MAX(y.age) FROM MATCH (x WHERE x.id = m.id).OUT(follows).(y)) l WHERE m.age = 3;
SELECT m.name, l.* FROM member m, LATERAL (SELECT y.name FROM MATCH (x WHERE x.id = m.id).OUT(follows).(y) ORDER BY y.age LIMIT 2) l WHERE m.age = 3;
SELECT m.name, l.* FROM member m, LATERAL (SELECT y.name FROM MATCH (x WHERE x.id = m.id).OUT(follows).(y) LIMIT 2) l WHERE m.age = 3;

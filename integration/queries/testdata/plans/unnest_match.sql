SELECT m.name, y.name FROM member m, MATCH (m).OUT(follows).(y) WHERE m.age = 3;
SELECT m.name, COUNT(y.id) FROM member m LEFT JOIN MATCH (m).OUT(follows).(y) ON TRUE GROUP BY m.id;
SELECT m.name, y.name FROM member m, MATCH ANY (m).OUT(follows){1,3}.(y) WHERE m.age = 3;
SELECT m.name, y.name FROM member m, MATCH (x WHERE x.age > m.age).OUT(follows).(y);

SELECT y.name FROM MATCH (x WHERE id = 40).OUT(follows).(y) ORDER BY y.age DESC LIMIT 1, 2;
SELECT DISTINCT y.id FROM MATCH (x).OUT(follows).(y) ORDER BY y.id LIMIT 3;
SELECT y.name FROM MATCH (x WHERE id = 40).OUT(follows).(y) WHERE RAND() < 0.5 LIMIT 2;
SELECT y.age, COUNT(*) FROM MATCH (x).OUT(follows).(y) GROUP BY y.age LIMIT 2;

SELECT y.name, COUNT(*) AS n FROM MATCH (x).OUT(follows).(y) GROUP BY y.id ORDER BY n DESC, y.name LIMIT 3;
SELECT y.age, COUNT(*) AS n FROM MATCH (x).OUT(follows).(y) GROUP BY y.age ORDER BY n DESC LIMIT 3;
SELECT y.id, COUNT(*) AS n FROM MATCH (x).OUT(follows).(y) GROUP BY y.id HAVING n < 3 ORDER BY n DESC LIMIT 3;
SELECT y.id, COUNT(*) AS n, MIN(x.age) FROM MATCH (x).OUT(follows).(y) GROUP BY y.id ORDER BY n LIMIT 3;

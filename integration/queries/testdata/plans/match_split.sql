SELECT x.id, COUNT(DISTINCT z.id), AVG(z.age) FROM MATCH (x).OUT(follows).(y).OUT(follows).(z) GROUP BY x.id;
SELECT x.age, COUNT(DISTINCT z.id), COUNT(*) FROM MATCH (x).OUT(follows).(y).OUT(follows).(z) GROUP BY x.age;
SELECT y.id, COUNT(DISTINCT z.id), COUNT(*) FROM MATCH (x WHERE x.id = 40).OUT(follows).(y).OUT(follows).(z) GROUP BY y.id;

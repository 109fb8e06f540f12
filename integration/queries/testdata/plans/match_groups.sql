SELECT x.name, AVG(y.age) FROM MATCH (x).OUT(follows).(y) GROUP BY x.id HAVING COUNT(*) > 2;
SELECT x.name, COUNT(*) FROM MATCH (x).OUT(follows).(y) GROUP BY x.name;
SELECT x.id, SUM(y.age * 2) FROM MATCH (x).OUT(follows).(y) GROUP BY x.id;
SELECT x.id, SUM(y.age / 3) FROM MATCH (x).OUT(follows).(y) GROUP BY x.id;

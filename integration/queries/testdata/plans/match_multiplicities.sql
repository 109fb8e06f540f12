SELECT COUNT(*), SUM(y.age), AVG(y.age), MIN(y.age) FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT n, COUNT(*) FROM (SELECT y.age + 1 AS n FROM MATCH (x).OUT(follows).OUT(follows).(y)) d GROUP BY n;
SELECT x.id, COUNT(*) FROM member x LEFT JOIN MATCH (x).OUT(follows).() ON TRUE GROUP BY x.id;
SELECT COUNT(*), STDDEV(y.age) FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT SUM(y.age * RAND()) FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT id, COUNT(*) FROM (SELECT x.id FROM MATCH (x).OUT(follows).(y) UNION ALL SELECT id FROM author) d GROUP BY id;

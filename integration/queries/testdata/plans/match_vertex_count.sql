SELECT COUNT(DISTINCT y.id) FROM MATCH (x).OUT(follows).(y);
SELECT COUNT(*) FROM (SELECT DISTINCT ELEMENT_KEY(y), y.age FROM MATCH (x).OUT(follows).(y)) d;
SELECT COUNT(DISTINCT y.name) FROM MATCH (x).OUT(follows).(y);
SELECT COUNT(DISTINCT y.id, y.age) FROM MATCH (x).OUT(follows).(y);
SELECT COUNT(DISTINCT x.id, y.id) FROM MATCH (x).OUT(follows).(y);
SELECT x.name, COUNT(DISTINCT z.id) FROM MATCH (x).OUT(follows).OUT(follows).(z) GROUP BY x.id;
SELECT x.age, COUNT(DISTINCT z.id) FROM MATCH (x).OUT(follows).OUT(follows).(z) GROUP BY x.age;

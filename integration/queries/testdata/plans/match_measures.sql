SELECT x.name, AVG(y.age), MAX(f.weight), COUNT(y.id) FROM MATCH (x).OUT(follows AS f).(y) GROUP BY x.name;
SELECT MAX(y.name), SUM(y.age * 2) FROM MATCH (x).OUT(follows).(y);
SELECT SUM(y.age), GROUP_CONCAT(x.name) FROM MATCH (x).OUT(follows).(y);
SELECT SUM(y.age / 3) FROM MATCH (x).OUT(follows).(y);

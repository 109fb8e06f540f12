SELECT DISTINCT y.name FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT MAX(y.age), COUNT(DISTINCT y.name) FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT title FROM post WHERE day IN (SELECT y.age FROM MATCH (x).OUT(follows).OUT(follows).(y));
SELECT DISTINCT y.age + RAND() FROM MATCH (x).OUT(follows).OUT(follows).(y);
SELECT DISTINCT * FROM (SELECT y.name FROM MATCH (x).OUT(follows).OUT(follows).(y) LIMIT 5) d;
SELECT GROUP_CONCAT(y.name) FROM MATCH (x).OUT(follows).OUT(follows).(y);

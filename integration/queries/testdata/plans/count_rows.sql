SELECT COUNT(y.id) FROM MATCH (x).OUT(follows).(y);
SELECT COUNT(y.age) FROM MATCH (x).OUT(follows).(y);
SELECT COUNT(y.id) FROM member x LEFT JOIN MATCH (x).OUT(follows).(y) ON TRUE;
SELECT COUNT(y.id), COUNT(1) FROM MATCH (x).OUT(follows).(y), MATCH (v).OUT(follows).(w) WHERE v.age = x.age;

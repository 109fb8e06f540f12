SELECT y.name FROM MATCH (x).OUT(follows).(y) WHERE x.id = 40 AND y.age > 3;
SELECT y.name FROM member x LEFT JOIN MATCH (x).OUT(follows).(y) ON y.age > x.age WHERE x.id = 40;
SELECT y.name FROM MATCH (x).OUT(follows).(y) WHERE y.age > RAND();
SELECT y.name FROM member x LEFT JOIN MATCH (x).OUT(follows).(y) ON TRUE WHERE y.age IS NULL;
SELECT x.id, y.name FROM member x LEFT JOIN MATCH ANY (x).OUT(follows){1,3}.(y) ON y.age > x.age WHERE x.id = 40;

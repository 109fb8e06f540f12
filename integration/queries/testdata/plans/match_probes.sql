SELECT z.name FROM MATCH (x).OUT(follows).OUT(follows).(z) WHERE NOT EXISTS (SELECT 1 FROM MATCH (x).OUT(follows).(z));
SELECT y.name FROM MATCH (x).OUT(follows).(y) WHERE EXISTS (SELECT 1 FROM MATCH (y).IN(follows).(z));
SELECT y.name FROM MATCH (x).OUT(follows).(y) WHERE EXISTS (SELECT 1 FROM MATCH (y).IN(follows).(z WHERE z.age = 3));

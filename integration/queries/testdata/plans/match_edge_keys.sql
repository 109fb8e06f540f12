SELECT COUNT(DISTINCT f.b) FROM MATCH (x).OUT(follows AS f).(y) WHERE f.a IN (40, 41);
SELECT f.b FROM MATCH (x).BOTH(follows AS f).(y) WHERE f.a = 40;

SELECT DISTINCT y.name FROM author a JOIN MATCH (x).OUT(follows).(y) ON x.id = a.id WHERE a.name = 'name3';
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION SELECT y.id, hops + 1 FROM r JOIN MATCH (x).OUT(follows).(y) ON x.id = r.id WHERE hops < 3) SELECT id FROM r;
SELECT y.name FROM author a JOIN MATCH (x).OUT(follows).(y) ON x.id = a.id WHERE a.name = 'name3';
SELECT DISTINCT a.born, y.name FROM author a JOIN MATCH (x).OUT(follows).(y) ON x.id = a.id WHERE a.name = 'name3';

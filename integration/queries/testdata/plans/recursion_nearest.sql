WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT id, MIN(hops) FROM r WHERE hops > 0 GROUP BY id;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT DISTINCT id FROM r WHERE hops > 1;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT COUNT(*) FROM r;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id) SELECT DISTINCT id FROM r;

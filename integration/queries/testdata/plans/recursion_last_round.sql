WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT COUNT(*) FROM r WHERE id = 47;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT COUNT(*) FROM r WHERE id <> 47;

WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT MIN(hops) FROM r WHERE id > 45;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT id FROM r ORDER BY hops LIMIT 3;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT id FROM r ORDER BY hops, id LIMIT 3;
WITH RECURSIVE r (id, hops) AS (SELECT 40, 0 UNION ALL SELECT f.b, hops + 1 FROM r JOIN follows f ON f.a = r.id WHERE hops < 4) SELECT (SELECT COUNT(*) FROM post WHERE likes = r.id) FROM r ORDER BY hops;

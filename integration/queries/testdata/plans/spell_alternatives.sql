SELECT weight FROM follows WHERE 40 IN (a, b);
SELECT name FROM member m WHERE NOT EXISTS (SELECT 1 FROM follows WHERE (a = m.id OR b = m.id) AND weight > 3);
SELECT weight FROM follows WHERE a IN (40, 41);
SELECT name FROM member m WHERE EXISTS (SELECT 1 FROM follows WHERE a = m.id OR weight > m.age);
SELECT name FROM member m WHERE EXISTS (SELECT 1 FROM follows f WHERE (a = m.id OR b = m.id) AND weight > (SELECT MIN(stars) FROM note n WHERE n.id > f.a AND stars > (SELECT MIN(day) FROM post WHERE id > n.id)));

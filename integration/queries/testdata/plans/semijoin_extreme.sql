SELECT id FROM member m WHERE NOT EXISTS (SELECT 1 FROM MATCH (x).OUT(follows).(y) WHERE x.id = m.id AND y.age > m.age);
SELECT id FROM member m WHERE NOT EXISTS (SELECT 1 FROM MATCH (x).OUT(follows).(y) WHERE x.id = m.id AND y.age <> m.age);

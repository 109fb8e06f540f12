SELECT m.name FROM member m JOIN follows f ON f.a = 40 AND f.b = m.id OR f.b = 40 AND f.a = m.id;
SELECT m.name, f.weight FROM member m LEFT JOIN follows f ON f.a = m.id OR f.b = m.id;
SELECT m.name FROM member m JOIN follows f ON f.a = m.id OR f.weight > m.age;

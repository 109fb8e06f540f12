SELECT COUNT(*) FROM MATCH (x).OUT(follows).IN(follows).(z) WHERE x.id <> z.id;
SELECT COUNT(*) FROM MATCH (x).OUT(follows).IN(follows).(z) WHERE x.age <> z.age;
SELECT p.hops FROM MATCH p = ANY SHORTEST (x).OUT(follows)+.(y).IN(follows).(z WHERE z.id <> y.id);

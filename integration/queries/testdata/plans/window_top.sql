SELECT id FROM (SELECT id, ROW_NUMBER() OVER (PARTITION BY author_id ORDER BY likes DESC) AS place FROM post) p WHERE place <= 3;
SELECT id FROM (SELECT id, DENSE_RANK() OVER (PARTITION BY author_id ORDER BY likes) AS place FROM post) p WHERE place <= 3;
SELECT id, total FROM (SELECT id, RANK() OVER w AS place, COUNT(*) OVER w AS total FROM post WINDOW w AS (ORDER BY likes)) p WHERE place = 1;
SELECT id FROM (SELECT id, RANK() OVER (ORDER BY likes) AS place FROM post) p WHERE place >= 3;

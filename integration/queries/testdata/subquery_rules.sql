CREATE TABLE shelf (id INT PRIMARY KEY, room INT, load_kg INT);
CREATE TABLE box (id INT PRIMARY KEY, shelf_id INT, kg INT);
INSERT INTO shelf VALUES (1, 1, 0), (2, 1, 0), (3, 2, 0);
INSERT INTO box VALUES (1, 1, 5), (2, 1, 6), (3, 2, 5);

-- IGNORE makes NULL of a subquery with several rows.
UPDATE shelf SET load_kg = (SELECT kg FROM box WHERE shelf_id = shelf.id);
UPDATE IGNORE shelf SET load_kg = (SELECT kg FROM box WHERE shelf_id = shelf.id);
INSERT IGNORE INTO shelf VALUES (4, (SELECT kg FROM box), 1);
DELETE IGNORE FROM shelf WHERE id = (SELECT shelf_id FROM box);
SELECT * FROM shelf;

-- A write cannot aggregate, so its subquery does.
UPDATE shelf SET load_kg = (SELECT SUM(shelf.id) FROM box);
UPDATE shelf SET room = (SELECT MAX(load_kg)) ORDER BY (SELECT MIN(id)) DESC LIMIT 1;
UPDATE shelf SET room = MAX(id);
SELECT * FROM shelf;

-- Where only the set of rows counts, a GROUP BY without aggregates is dropped, and so are DISTINCT and ORDER BY.
SELECT id FROM shelf WHERE id IN (SELECT shelf_id FROM box GROUP BY kg);
SELECT id FROM shelf WHERE id > ALL (SELECT id FROM box GROUP BY shelf_id);
SELECT id FROM shelf WHERE EXISTS (SELECT * FROM box WHERE shelf_id = shelf.id GROUP BY kg);
SELECT id FROM shelf WHERE id IN (SELECT DISTINCT shelf_id FROM box ORDER BY kg);
SELECT id FROM shelf WHERE id IN (SELECT id FROM box GROUP BY kg UNION SELECT 4);
SELECT id FROM shelf WHERE id IN (SELECT shelf_id FROM box GROUP BY kg HAVING COUNT(*) > 1);

-- DISTINCT changes nothing where all keys of GROUP BY are selected, so any order is allowed.
SELECT DISTINCT shelf_id FROM box GROUP BY shelf_id, kg ORDER BY COUNT(*);
SELECT DISTINCT shelf_id FROM box GROUP BY shelf_id ORDER BY SUM(kg);
SELECT DISTINCT kg FROM box GROUP BY shelf_id ORDER BY id;

-- An operand's ORDER BY without a LIMIT is dropped too.
(SELECT DISTINCT shelf_id FROM box ORDER BY kg) UNION ALL (SELECT kg FROM box GROUP BY kg ORDER BY id);
(SELECT DISTINCT shelf_id FROM box ORDER BY kg LIMIT 1) UNION SELECT 9;

-- An aggregate of an earlier item's alias belongs to the subquery.
SELECT kg AS k, (SELECT SUM(k) FROM shelf) AS a, kg + 1 AS m, (SELECT SUM(m) FROM shelf) AS b FROM box;

-- A subquery in HAVING sees the tables, unless their rows are grouped.
SELECT id FROM shelf HAVING EXISTS (SELECT 1 FROM box WHERE box.id = room);
SELECT room FROM shelf GROUP BY room HAVING EXISTS (SELECT 1 FROM box WHERE kg = load_kg);
SELECT id FROM shelf HAVING room = 1;
SELECT (SELECT later), 1 AS later;
SELECT (SELECT itself + 1) AS itself FROM shelf;

SELECT (1, (2, 3)) = (1, (2, 3)) AS same;
SELECT (1, (2, 3)) = ((1, 2), 3);
SELECT (1, 2, 3) IN ((1, (2, 3)));
SELECT (1, (2, 3)) IN (SELECT id, room, load_kg FROM shelf);
SELECT id FROM shelf UNION SELECT SQL_CALC_FOUND_ROWS id FROM box;
SELECT (SELECT SQL_CALC_FOUND_ROWS 1);
SELECT NTH_VALUE(id, id) OVER () FROM box;
SET @place = RANK() OVER ();

-- A view answers for the functions that it calls, and names a derived table's column whose text is no name.
CREATE FUNCTION stock() RETURNS INT DETERMINISTIC RETURN (SELECT COUNT(*) FROM crate);
CREATE VIEW stocked AS SELECT stock() AS n;
SELECT stock();
SELECT * FROM stocked;
CREATE VIEW wordy AS SELECT * FROM (SELECT id + id + id + id + id + id + id + id + id + id + id + id + id + id + id FROM box) x;
SELECT Name_exp_1 FROM wordy;

CREATE PROCEDURE page() SELECT id FROM box LIMIT unknown_count;
CREATE FUNCTION first_box() RETURNS INT DETERMINISTIC RETURN (SELECT id FROM box LIMIT unknown_offset, 1);
CREATE FUNCTION is_half(mark CHAR(1)) RETURNS INT DETERMINISTIC RETURN '50%' LIKE '50!%' ESCAPE mark;
SELECT is_half('!') AS a, is_half('#') AS b;
CREATE PROCEDURE weigh(OUT kg INT) SET kg = 1;
CREATE TRIGGER weighing BEFORE UPDATE ON box FOR EACH ROW CALL weigh(OLD.kg);
UPDATE box SET kg = 2;

-- A generated column depends on those that it is made of.
CREATE TABLE pallet (width INT, depth INT, area INT AS (width * depth), half INT AS (area DIV 2) STORED);
INSERT INTO pallet (width, depth) VALUES (2, 3), (2, 3), (2, 5);
SELECT area, half, COUNT(*) AS n FROM pallet GROUP BY width, depth;
SELECT area FROM pallet GROUP BY width;

package harness

// LibrarySchema has one of every kind of thing that a database holds.
const LibrarySchema = `
CREATE DATABASE library; USE library;
CREATE TABLE author (
  id INT PRIMARY KEY AUTO_INCREMENT,
  name VARCHAR(40) COLLATE utf8mb4_0900_ai_ci NOT NULL UNIQUE,
  born DATETIME(3) DEFAULT '1900-01-01 00:00:00.5',
  portrait BLOB,
  CHECK (name <> ''));
CREATE TABLE cites (
  a INT, b INT, times DECIMAL(4,1),
  SOURCE KEY (a) REFERENCES author (id) ON DELETE CASCADE,
  DESTINATION KEY (b) REFERENCES author (id));
CREATE TABLE note (author INT, FOREIGN KEY (author) REFERENCES author (id) ON DELETE SET NULL);
CREATE TABLE word (text VARCHAR(9), initial CHAR(1) AS (LEFT(text, 1)) VIRTUAL);
CREATE VIEW names AS SELECT name FROM author;
CREATE TRIGGER noted AFTER INSERT ON author FOR EACH ROW INSERT INTO note VALUES (NEW.id);
CREATE PROCEDURE total() SELECT SUM(times) FROM cites;
INSERT INTO author (name, portrait) VALUES ('Émile', x'00ff275c'), ('O''Brien; 😀', NULL);
INSERT INTO cites VALUES (1, 2, 1.5), (1, 2, 1.5);
`

func CheckLibrary(s *Server) {
	s.T.Helper()
	const use = "USE library; "
	s.Expect(use+"SELECT id, name, born, HEX(portrait) FROM author ORDER BY id",
		"1\tÉmile\t1900-01-01 00:00:00.500\t00FF275C", "2\tO'Brien; 😀\t1900-01-01 00:00:00.500\tNULL")
	s.Expect(use+"SELECT * FROM names WHERE name = 'EMILE'; CALL total()", "Émile", "3.0")
	s.Expect(use+"INSERT INTO word (text) VALUES ('graph'); SELECT initial FROM word", "g")
	s.Expect("SELECT table_name, source_table, source_on_delete FROM information_schema.graph_edges", "cites\tauthor\tCASCADE")
	s.expectError(use+"INSERT INTO author (name) VALUES ('emile')", "ERROR 1062 (23000)")
	s.expectError(use+"INSERT INTO author (name) VALUES ('')", "ERROR 3819 (HY000)")
	s.expectError(use+"DELETE FROM author WHERE id = 2", "ERROR 1451 (23000)")
	s.Expect(use+`INSERT INTO author (name) VALUES ('New'); DELETE FROM author WHERE id = 1;
		SELECT COUNT(*) FROM cites; SELECT COUNT(*), COUNT(author), MAX(author) > 2 FROM note`, "0", "3\t2\t1")
	s.Run(use + "ADMIN CHECK TABLE author; ADMIN CHECK TABLE cites; ADMIN CHECK TABLE note")
}

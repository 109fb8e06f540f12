-- A small knowledge graph of two invented organisations, for docs/agents.md.
CREATE DATABASE kg;
USE kg;

CREATE TABLE namespace (id INT PRIMARY KEY, org_id INT NOT NULL, path VARCHAR(200) NOT NULL, parent_id INT, KEY (org_id, path),
  CONSTRAINT in_parent FOREIGN KEY (parent_id) REFERENCES namespace (id)) COMMENT 'A group of projects';
CREATE TABLE project (id INT PRIMARY KEY, org_id INT NOT NULL, path VARCHAR(200) NOT NULL, name VARCHAR(100), namespace_id INT, KEY (org_id, path),
  CONSTRAINT in_group FOREIGN KEY (namespace_id) REFERENCES namespace (id));
CREATE TABLE member (user VARCHAR(40), project_id INT, PRIMARY KEY (user, project_id));
CREATE TABLE issue (id BIGINT PRIMARY KEY, org_id INT NOT NULL, path VARCHAR(200) NOT NULL, title VARCHAR(200), state ENUM('open', 'closed'),
  confidential BOOLEAN NOT NULL, project_id INT, KEY (org_id, path), CONSTRAINT filed_in FOREIGN KEY (project_id) REFERENCES project (id));
CREATE TABLE pipeline (id INT PRIMARY KEY, org_id INT NOT NULL, path VARCHAR(200) NOT NULL, branch VARCHAR(100), status VARCHAR(20), seconds INT,
  finished DATETIME, project_id INT, KEY (org_id, path), CONSTRAINT in_project FOREIGN KEY (project_id) REFERENCES project (id));
CREATE TABLE symbol (org_id INT, branch VARCHAR(100), id INT, path VARCHAR(200) NOT NULL, name VARCHAR(100), PRIMARY KEY (org_id, branch, id))
  COMMENT 'A function, on one branch';
CREATE TABLE calls (org_id INT, branch VARCHAR(100), caller INT, callee INT, line INT, PRIMARY KEY (org_id, branch, caller, callee),
  SOURCE KEY (org_id, branch, caller) REFERENCES symbol, DESTINATION KEY (org_id, branch, callee) REFERENCES symbol);

INSERT INTO namespace VALUES (1, 1, 'river/', NULL), (2, 1, 'river/web/', 1), (3, 1, 'river/vault/', 1), (4, 2, 'moor/', NULL);
INSERT INTO project VALUES (42, 1, 'river/web/shop/', 'shop', 2), (43, 1, 'river/web/blog/', 'blog', 2), (44, 1, 'river/vault/keys/', 'keys', 3),
  (50, 2, 'moor/maps/', 'maps', 4);
INSERT INTO member VALUES ('maintainer', 42);
INSERT INTO issue VALUES (1, 1, 'river/web/shop/', 'Cart is slow', 'open', FALSE, 42), (2, 1, 'river/web/shop/', 'Coupons can be guessed', 'open', TRUE, 42),
  (3, 1, 'river/vault/keys/', 'Rotate the keys', 'open', FALSE, 44), (4, 2, 'moor/maps/', 'Tiles are blurred', 'closed', FALSE, 50),
  (9007199254740993, 1, 'river/web/blog/', 'Feed is empty', 'closed', FALSE, 43);
INSERT INTO pipeline VALUES (1, 1, 'river/web/shop/', 'main', 'failed', 310, '2025-03-01 09:00:00', 42),
  (2, 1, 'river/web/shop/', 'main', 'passed', 290, '2025-03-01 10:00:00', 42), (3, 1, 'river/web/shop/', 'fast-cart', 'failed', 45, '2025-03-02 08:30:00', 42),
  (4, 1, 'river/web/blog/', 'main', 'failed', 60, '2025-03-02 11:00:00', 43), (5, 1, 'river/vault/keys/', 'main', 'failed', 20, NULL, 44),
  (6, 2, 'moor/maps/', 'main', 'failed', 500, NULL, 50);
INSERT INTO symbol VALUES (1, 'main', 1, 'river/web/shop/', 'checkout'), (1, 'main', 2, 'river/vault/keys/', 'sign'), (1, 'main', 3, 'river/web/shop/', 'total'),
  (1, 'main', 4, 'river/web/shop/', 'tax'), (1, 'main', 5, 'river/web/shop/', 'round'), (1, 'fast-cart', 1, 'river/web/shop/', 'checkout'),
  (1, 'fast-cart', 5, 'river/web/shop/', 'round'), (2, 'main', 1, 'moor/maps/', 'draw');
INSERT INTO calls VALUES (1, 'main', 1, 2, 10), (1, 'main', 2, 5, 7), (1, 'main', 1, 3, 12), (1, 'main', 3, 4, 30), (1, 'main', 4, 5, 41), (1, 'fast-cart', 1, 5, 11);

-- The edge table calls needs no policy: a call exists for those who see both of its symbols.
CREATE POLICY tenant ON namespace USING (org_id = CLAIM('org_id') AND HAS_PREFIX(path, CLAIM('paths')));
CREATE POLICY tenant ON project USING (org_id = CLAIM('org_id') AND HAS_PREFIX(path, CLAIM('paths')));
CREATE POLICY tenant ON issue USING (org_id = CLAIM('org_id') AND HAS_PREFIX(path, CLAIM('paths')));
CREATE POLICY tenant ON pipeline USING (org_id = CLAIM('org_id') AND HAS_PREFIX(path, CLAIM('paths')));
CREATE POLICY tenant ON symbol USING (org_id = CLAIM('org_id') AND HAS_PREFIX(path, CLAIM('paths')));
CREATE POLICY members_only ON issue USING (NOT confidential
  OR EXISTS (SELECT 1 FROM member WHERE member.user = CLAIM('user') AND member.project_id = issue.project_id));

-- Agents come with tokens. Without one, this account can read no table.
CREATE USER agent IDENTIFIED BY 'change this password';
GRANT SELECT ON kg.namespace TO agent;
GRANT SELECT ON kg.project TO agent;
GRANT SELECT ON kg.issue TO agent;
GRANT SELECT ON kg.pipeline TO agent;
GRANT SELECT ON kg.symbol TO agent;
GRANT SELECT ON kg.calls TO agent;

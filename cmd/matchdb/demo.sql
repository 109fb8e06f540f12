CREATE DATABASE demo;
USE demo;

CREATE TABLE person (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL UNIQUE, age INT);
CREATE TABLE town (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL UNIQUE);
CREATE TABLE knows (a INT SOURCE KEY REFERENCES person, b INT DESTINATION KEY REFERENCES person, since YEAR, PRIMARY KEY (a, b));
CREATE TABLE lives_in (person INT PRIMARY KEY SOURCE KEY REFERENCES person, town INT DESTINATION KEY REFERENCES town);
CREATE TABLE road (a INT SOURCE KEY REFERENCES town, b INT DESTINATION KEY REFERENCES town, km INT NOT NULL);

INSERT INTO person VALUES
  (1, 'Otter', 34), (2, 'Heron', 41), (3, 'Badger', 29), (4, 'Wren', 52), (5, 'Fox', 37), (6, 'Newt', 23), (7, 'Hare', 45), (8, 'Mole', 61);
INSERT INTO town VALUES (1, 'Millpond'), (2, 'Reedbank'), (3, 'Oakhollow'), (4, 'Highmoor'), (5, 'Saltmarsh');
INSERT INTO knows VALUES
  (1, 2, 2015), (1, 3, 2019), (2, 4, 2012), (2, 5, 2021), (3, 5, 2018), (3, 6, 2022), (5, 7, 2016), (7, 8, 2009), (4, 7, 2020);
INSERT INTO lives_in VALUES (1, 1), (2, 2), (3, 3), (4, 3), (5, 3), (6, 1), (7, 4), (8, 5);
INSERT INTO road VALUES (1, 2, 7), (1, 3, 12), (2, 3, 4), (2, 5, 30), (3, 4, 9), (4, 5, 8);

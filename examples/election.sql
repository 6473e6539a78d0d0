-- The election of the paper's Figure 1, and its queries.
CREATE EXTENSION rimppd;

CREATE TABLE candidates (name text PRIMARY KEY, party text, sex text, age int, edu text, region text);
INSERT INTO candidates VALUES
  ('Trump',   'R', 'M', 70, 'BS', 'NE'),
  ('Clinton', 'D', 'F', 69, 'JD', 'NE'),
  ('Sanders', 'D', 'M', 75, 'BS', 'NE'),
  ('Rubio',   'R', 'M', 45, 'JD', 'S');

CREATE TABLE voters (voter text PRIMARY KEY, sex text, age int, edu text);
INSERT INTO voters VALUES ('Ann', 'F', 20, 'BS'), ('Bob', 'M', 30, 'BS'), ('Dave', 'M', 50, 'MS');

CREATE TABLE polls (voter text, day date, model mallows);
INSERT INTO polls VALUES
  ('Ann',  '2016-05-05', '{Clinton,Sanders,Rubio,Trump}/0.3'),
  ('Bob',  '2016-05-05', '{Trump,Rubio,Sanders,Clinton}/0.3'),
  ('Dave', '2016-06-05', '{Clinton,Sanders,Rubio,Trump}/0.5');

\echo Each poll is a Mallows model: a central ranking, and how far the voter strays from it.
\set ECHO queries
TABLE polls;

\echo Q0. Does Ann prefer Trump to both Clinton and Rubio on May 5?
SELECT probability(*)
FROM polls p
WHERE p.voter = 'Ann' AND p.day = '2016-05-05'
  AND prefers(p.model, 'Trump', 'Clinton') AND prefers(p.model, 'Trump', 'Rubio');

\echo Q1. Does anyone prefer a woman to a man?
SELECT probability(*)
FROM polls p, candidates a, candidates b
WHERE prefers(p.model, a.name, b.name) AND a.sex = 'F' AND b.sex = 'M';

\echo Q2. Does anyone prefer a Democrat to a Republican of the same education?
SELECT probability(*)
FROM polls p, candidates d, candidates r
WHERE prefers(p.model, d.name, r.name) AND d.party = 'D' AND r.party = 'R' AND d.edu = r.edu;

\echo How many sessions are expected to say so?
SELECT count_session(*)
FROM polls p, candidates d, candidates r
WHERE prefers(p.model, d.name, r.name) AND d.party = 'D' AND r.party = 'R' AND d.edu = r.edu;

\echo Which two most surely?
SELECT (unnest(top_sessions(p.voter, 2))).*
FROM polls p, candidates d, candidates r
WHERE prefers(p.model, d.name, r.name) AND d.party = 'D' AND r.party = 'R' AND d.edu = r.edu;

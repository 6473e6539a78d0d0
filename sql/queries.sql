\set VERBOSITY terse
LOAD 'rimppd';
SET extra_float_digits = -5;
-- Two items and phi = 1/4, 1 or 0: they swap with probability 0.2, 0.5 or 0.
CREATE TABLE duels (id int PRIMARY KEY, team text, age int, model mallows);
INSERT INTO duels VALUES (1, 'x', 20, '{a,b}/0.25'), (2, 'x', 40, '{a,b}/1'), (10, 'y', 60, '{b,a}/1'),
                         (3, 'z', 30, '{a,b}/0'), (4, 'z', 30, NULL);

-- 1 - 0.8 * 0.5 * 0.5; ties go by key, as numbers.
SELECT probability(*), count_session(*), sum_session(age), top_sessions(id, 9)
FROM duels WHERE prefers(model, 'b', 'a');

-- Team x: (0.1 * 20 + 0.4 * 40 + 0.1 * 30) / 0.6. No world yields team z.
SELECT team, avg_session(age), top_sessions((id, age), 1) FROM duels WHERE prefers(model, 'b', 'a')
GROUP BY team ORDER BY team;

SELECT probability(*), count_session(*), top_sessions(id, 1), sum_session(age), avg_session(age)
FROM duels WHERE prefers(model, 'a', 'a');

-- A grouped primary key, HAVING and a window
SELECT id, age, rank() OVER (ORDER BY probability(*) DESC) FROM duels WHERE prefers(model, 'b', 'a')
GROUP BY id HAVING probability(*) > 0.1 AND id < 10 ORDER BY id;

SELECT team, grouping(team), count_session(*) FROM duels WHERE prefers(model, 'b', 'a')
GROUP BY ROLLUP (team) ORDER BY team;

-- Several measures, beside an ordinary aggregate of certain rows
SELECT team, count(*), count_session(*) FILTER (WHERE prefers(model, 'b', 'a')) AS swapped,
       count_session(*) FILTER (WHERE NOT prefers(model, 'b', 'a')) AS kept, count_session(*) AS sessions
FROM duels GROUP BY team ORDER BY team;

-- A join that repeats a row does not repeat its session; a subquery does.
SELECT count_session(*) FROM duels, generate_series(1, 3) WHERE prefers(model, 'b', 'a');
SELECT count_session(*) FROM (SELECT model FROM duels, generate_series(1, 3)) s WHERE prefers(model, 'b', 'a');

-- A LATERAL model has a session for each outer row, and a constant model has one.
SELECT count_session(*) FROM duels d, unnest(ARRAY[d.model, d.model]) m, generate_series(1, 3) n
WHERE prefers(m, 'b', 'a') AND n <= d.age;
SELECT count_session(*) FROM duels WHERE prefers('{a,b}/0.25', 'b', 'a');

-- Items of other types
CREATE TYPE colour AS ENUM ('red', 'blue');
CREATE DOMAIN code AS char(5);
SELECT probability(*) FILTER (WHERE prefers(m, 'blue'::colour, 'red')) AS enum,
       probability(*) FILTER (WHERE prefers(m, 'red'::code, 'blue'::varchar)) AS domain,
       probability(*) FILTER (WHERE prefers(m, 7::bigint, 7.0)) AS numbers
FROM mallows('{red,blue,7,7.0}', 0.25) m;

-- Where a preference query may stand
CREATE VIEW swaps AS SELECT team, count_session(*) AS n FROM duels WHERE prefers(model, 'b', 'a') GROUP BY team;
CREATE MATERIALIZED VIEW stored_swaps AS TABLE swaps;
CREATE TABLE copied AS WITH s AS (TABLE swaps) SELECT * FROM s WHERE team = 'x';
INSERT INTO copied SELECT 'all', count_session(*) FROM duels WHERE prefers(model, 'b', 'a');
TABLE stored_swaps UNION ALL TABLE copied ORDER BY 1;

SELECT id, (SELECT probability(*) FROM unnest('{a}'::text[]) i WHERE prefers(d.model, 'b', i)) FROM duels d ORDER BY id;
SELECT t, n FROM unnest('{x,y,z}'::text[]) t,
     LATERAL (SELECT count_session(*) n FROM duels WHERE team = t AND prefers(model, 'b', 'a')) s;

BEGIN;
DECLARE answers SCROLL CURSOR WITH HOLD FOR SELECT * FROM swaps ORDER BY team;
FETCH 1 FROM answers;
COMMIT;
FETCH LAST FROM answers;
CLOSE answers;

CREATE FUNCTION inlined(item text DEFAULT 'b') RETURNS SETOF float8 LANGUAGE sql STABLE
  AS $$ SELECT count_session(*) FROM duels WHERE prefers(model, item, 'a') $$;
CREATE FUNCTION procedural(item text) RETURNS float8 LANGUAGE plpgsql
  AS $$ BEGIN RETURN (SELECT count_session(*) FROM duels WHERE prefers(model, item, 'a')); END $$;
SELECT *, procedural('b') FROM inlined();

SET plan_cache_mode = force_generic_plan;
PREPARE best AS SELECT top_sessions(id, $3) FROM duels WHERE prefers(model, $1, $2);
EXECUTE best('b', 'a', 1);
EXECUTE best('a', 'b', 2);

-- A typo is answered by the rule, with a warning.
EXECUTE best('B', 'a', 1);

-- Bad k
EXECUTE best('a', 'a', -1);
EXECUTE best('a', 'b', NULL);

-- Refusals
SELECT id FROM duels WHERE prefers(model, 'a', 'b');
SELECT count(*), probability(*) FROM duels WHERE prefers(model, 'a', 'b');
SELECT probability(*) FROM duels;
SELECT probability(*) FROM duels p, duels q WHERE prefers(p.model, 'a', 'b') AND prefers(q.model, 'a', 'b');
SELECT probability(*) FROM duels p, duels q WHERE prefers(coalesce(p.model, q.model), 'a', 'b');
SELECT probability(*) FROM duels p LEFT JOIN copied ON prefers(model, 'a', 'b');
SELECT probability(*) FROM (SELECT * FROM duels WHERE prefers(model, 'a', 'b') LIMIT 1) s;
SELECT probability(*) FROM copied WHERE EXISTS (SELECT FROM duels WHERE prefers(model, 'a', 'b'));
SELECT probability(*), prefers(model, 'a', 'b') FROM duels GROUP BY model;
SELECT probability(*) FROM duels WHERE (SELECT count(*) FROM copied c WHERE prefers(model, c.team, 'b')) > 1;
SELECT probability(*) FROM duels WHERE EXISTS (SELECT FROM copied c WHERE prefers(model, c.team, 'b') OFFSET 1);
SELECT sum_session(DISTINCT age) FROM duels WHERE prefers(model, 'a', 'b');
SELECT sum_session(n) FROM duels, generate_series(1, 2) n WHERE prefers(model, 'a', 'b');
SELECT probability(*) FROM duels, copied c WHERE prefers(model, c.team, 'b') AND c.n > random();
CREATE FUNCTION hidden(m mallows) RETURNS boolean LANGUAGE sql AS $$ SELECT prefers(m, 'a', 'b') $$;
SELECT probability(*) FROM duels WHERE hidden(model) AND prefers(model, 'a', 'b');
SELECT 'SELECT probability(*) FROM duels WHERE '
       || string_agg(format('(prefers(model, %s, 0) OR prefers(model, 0, %s))', i, i), ' AND ')
FROM generate_series(1, 9) i \gexec

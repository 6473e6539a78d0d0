\set VERBOSITY terse
SET extra_float_digits = -8;
-- For two items, phi is the odds of a swap: 1 to 4.
CREATE TABLE ballots (ranking text[], voters int);
INSERT INTO ballots VALUES ('{a,b}', 4), ('{b,a}', 1), (NULL, 7), ('{b,a}', NULL), ('{b,a}', 0);
SELECT mallows_center(m), mallows_phi(m) FROM (SELECT mallows_fit(ranking, voters) m FROM ballots) f;
SELECT mallows_fit(ranking), mallows_mixture_fit(ranking, 2) FROM ballots WHERE ranking IS NULL;
SELECT mallows_fit(r) FROM (VALUES (ARRAY[2, 1, 3])) v(r);

-- An unlisted item is unknown or below. The list {b} says nothing, or that b beats a: 2 to 4.
INSERT INTO ballots VALUES ('{b}', 1);
SELECT round(mallows_phi(mallows_fit(ranking, voters, 'unknown'))::numeric, 5) AS unknown,
       mallows_phi(mallows_fit(ranking, voters, 'below')) AS below
FROM ballots;

-- A tie says nothing either.
SELECT mallows_phi(mallows_fit(ARRAY['a', 'b'], voters, 'unknown', ranks))
FROM (VALUES (4, ARRAY[1, 2]), (1, ARRAY[5, 2]), (9, ARRAY[1, 1])) v(voters, ranks);

-- Two blocs without noise
CREATE TABLE blocs AS SELECT * FROM (VALUES ('{a,b,c}'::text[], 3), ('{c,b,a}', 1)) v(ranking, voters);
CREATE TABLE mixture AS SELECT mallows_mixture_fit(ranking, 2, voters) parts FROM blocs;
SELECT c.weight, mallows_center(c.model), round(mallows_phi(c.model)::numeric, 5) AS phi
FROM mixture, unnest(parts) c;
SELECT ranking, mixture_component(parts, ranking), round(exp(mixture_log_likelihood(parts, ranking))::numeric, 5)
FROM mixture, blocs;
-- 0.5 * 0.8 against 0.5 * 0.5
SELECT mixture_posterior(ARRAY[(0.5, '{a,b}/0.25'), (0.5, '{a,b}/1')]::mallows_component[], '{a}', 'below');

-- Bad input
SELECT mallows_fit(ranking) FROM ballots;
SELECT mallows_fit(ranking, 'last') FROM ballots;
SELECT mallows_fit(ARRAY['a', 'b', 'a']);
SELECT mallows_fit(ARRAY['a', NULL]);
SELECT mallows_fit(ranking, -voters) FROM blocs;
SELECT mallows_fit(ranking, 'below', ARRAY[1]) FROM blocs;
SELECT mallows_mixture_fit(ranking, 3) FROM blocs;
SELECT mallows_mixture_fit(ranking, 0) FROM blocs;

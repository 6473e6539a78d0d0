\set VERBOSITY terse
-- Text forms
SELECT ' { a , b c ,"d,e", "NULL", "\"" } / 0.30 '::mallows;
SELECT mallows(ARRAY[3, 1, 2], 1), mallows('{x,y}', 0), mallows(ARRAY[true, false], 1e-300);
SELECT mallows(ARRAY['a', 'bc']::char(4)[], 0.1) AS padding_is_dropped;
SELECT mallows_center(m), mallows_phi(m) FROM mallows('{b,a}', 0.1::float8 + 0.2) m;
SELECT rim('{a,b,c}', '{1, 0.25,0.75, 0.5,0,0.5}') = rim('{a,b,c}', '{{1,0,0},{0.25,0.75,NULL},{0.5,0,0.5}}');
SELECT generalized_mallows('{a,b,c}', '{1,0}'), '{a,b}/0.25'::mallows::rim;
SELECT rim_reference(r), rim_insertion(r) FROM (SELECT '{b,a}/{{1},{0.2,0.8}}'::rim r) s;

-- Binary form
SELECT mallows_send('{a,bc}/0.5');

-- Order, equality and hashing
CREATE TABLE models (m mallows);
INSERT INTO models VALUES ('{b,a}/0.5'), ('{a,b}/0.5'), ('{a,b}/0'), ('{a,b}/-0'), ('{a}/1'), (NULL);
SELECT m, count(*) FROM models GROUP BY m ORDER BY m;
CREATE INDEX ON models USING hash (m);
CREATE INDEX ON models (m);
SET enable_seqscan = off;
SELECT count(*) FROM models WHERE m = '{a,b}/0';
SELECT count(*) FROM models WHERE m > '{a,b}/0';
RESET enable_seqscan;

-- TOAST
TRUNCATE models;
DROP INDEX models_m_idx1;
INSERT INTO models SELECT mallows(array_agg(md5(i::text)), 0.5) FROM generate_series(1, 5000) i;
SELECT cardinality(mallows_center(m)), m = m::text::mallows FROM models;
SELECT round(probability(*)::numeric, 9) FROM models WHERE prefers(m, md5('4000'), md5('4001'));
DROP TABLE models;

-- Bad input
SELECT '{a,b,a}/0.5'::mallows;
SELECT '{a,NULL}/0.5'::mallows;
SELECT '{}/0.5'::mallows;
SELECT '{a,b}/1.5'::mallows;
SELECT '{a,b}/NaN'::mallows;
SELECT '{a,b}'::mallows;
SELECT '{a,b}/0,5'::mallows;
SELECT '{a,,b}/0.5'::mallows;
SELECT mallows(ARRAY['a', NULL], 0.5);
SELECT mallows(ARRAY[[1, 2], [3, 4]], 0.5);
SELECT mallows('{}'::text[], 0.5);
SELECT mallows('{a}', -0.1);
SELECT rim('{a,b}', '{1,0.5,0.6}');
SELECT rim('{a,b}', '{1,-0.5,1.5}');
SELECT rim('{a,b}', '{1,1}');
SELECT rim('{a,b}', '{{0.5,0.5},{0.5,0.5}}');
SELECT generalized_mallows('{a,b,c}', '{0.5}');

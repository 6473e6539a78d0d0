\set VERBOSITY terse
SET extra_float_digits = -5;
-- Under {a,b,c}/0.5 the rankings abc, acb, bac, bca, cab, cba have 8, 4, 4, 2, 2, 1 in 21.
\set model '{a,b,c}/0.5'
SELECT 21 * ranking_probability(:'model', '{b,c,a}') AS complete,
       21 * ranking_probability(:'model', '{c,a}') AS sub_ranking,
       ranking_probability(:'model', '{c}') AS one_item;
SELECT item, rank, 21 * probability AS in_21 FROM rank_distribution(:'model');
SELECT a, b, 21 * probability AS in_21 FROM pairwise_probabilities(:'model'::mallows::rim) ORDER BY a, b;
SELECT item, 21 * expected_rank AS in_21 FROM expected_ranks(:'model');
SELECT round(21 * avg((ranking = '{a,b,c}')::int)) AS in_21 FROM sample_rankings(:'model', 20000, seed => 1);
SELECT ARRAY(SELECT ranking::text FROM sample_rankings(:'model', 30, 1))
     = ARRAY(SELECT ranking::text FROM sample_rankings(:'model', 30, seed)) AS same FROM generate_series(1, 2) seed;
SELECT kendall_distance('{a,b,c}', '{c,b,a}'), kendall_distance(ARRAY[1, 2, 3], ARRAY[1, 3, 2]);

-- The mean distance is 19/21, against 3/2 for a uniform ranking.
SELECT phi_to_theta(0.5), theta_to_phi(ln(2)), phi_to_alpha(0.5, 3), alpha_to_phi(3 * ln(2), 3),
       63 * phi_to_normalized(0.5, 3) AS in_63, normalized_to_phi(38 / 63.0, 3), phi_to_theta(0);

SELECT ranking_probability(:'model', '{1,2,3}');
SELECT ranking_probability(:'model', '{a,a}');
SELECT kendall_distance('{a,b}', '{a,b,c}');
SELECT sample_rankings(:'model', -1);
SELECT theta_to_phi(-1);

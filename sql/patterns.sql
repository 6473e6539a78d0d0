\set VERBOSITY terse
SET extra_float_digits = -5;
-- c before a under phi = 1/2 is (2 phi^2 + phi^3) / ((1 + phi)(1 + phi + phi^2)) = 5/21.
SELECT name, s.*
FROM unnest('{auto,exact,top_down,two_label,bipartite,general}'::text[]) name,
     solve_patterns('{a,b,c}/0.5', '[{"labels": {"A": ["c"], "B": ["a"]}, "edges": [["A", "B"]]}]', name) s;

SET client_min_messages = warning;
SELECT solver, certified, low <= 5 / 21.0 AND 5 / 21.0 <= high AS covers
FROM unnest('{guided,rejection,is_amp,mis_amp,mis_amp_lite,mis_amp_adaptive}'::text[]) name,
     solve_patterns('{a,b,c}/0.5', '[{"labels": {"A": ["c"], "B": ["a"]}, "edges": [["A", "B"]]}]', name);
RESET client_min_messages;

-- A general RIM: 2 is inserted above 1 with probability 0.3. Items may be numbers.
SELECT * FROM solve_patterns(rim('{1,2}', '{1,0.3,0.7}'), '[{"labels": {"A": [2], "B": [1]}, "edges": [["A", "B"]]}]');

-- No pattern, no edge, a cycle, an item before itself, two shared items, an unknown item
SELECT patterns, probability
FROM (VALUES ('[]'::jsonb),
             ('[{"labels": {"A": ["a"]}}]'),
             ('[{"labels": {"A": ["a"], "B": ["b"]}, "edges": [["A", "B"], ["B", "A"]]}]'),
             ('[{"labels": {"A": ["a"], "B": ["a"]}, "edges": [["A", "B"]]}]'),
             ('[{"labels": {"A": ["a", "b"], "B": ["a", "b"]}, "edges": [["A", "B"]]}]'),
             ('[{"labels": {"A": ["typo"], "B": ["b"]}, "edges": [["A", "B"]]}]')) v(patterns),
     solve_patterns('{a,b,c}/0.5', patterns);

-- Solvers that do not apply
\set chain '[{"labels": {"A": ["c"], "B": ["b"], "C": ["a"]}, "edges": [["A", "B"], ["B", "C"]]}]'
SELECT solve_patterns('{a,b,c}/0.5', :'chain', 'bipartite');
SELECT solve_patterns('{a,b,c}/0.5'::mallows::rim, :'chain', solver => 'top_down');
SELECT solve_patterns('{a,b,c}/0.5', :'chain', 'quick');

-- Bad patterns
SELECT solve_patterns('{a,b}/0.5', '{"labels": {}}');
SELECT solve_patterns('{a,b}/0.5', '7');
SELECT solve_patterns('{a,b}/0.5', '[{"edges": []}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": ["a"]}, "edge": []}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": "a"}}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": [null]}}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": [["a"]]}}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": ["a"]}, "edges": [["A"]]}]');
SELECT solve_patterns('{a,b}/0.5', '[{"labels": {"A": ["a"]}, "edges": [["A", "Z"]]}]');

\echo Use "ALTER EXTENSION rimppd UPDATE" to load this file. \quit

-- Constructors whose items' text depends on a setting are kept out of indexes

CREATE FUNCTION rimppd_constructor_support(internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_constructor_support(internal) IS 'internal to rimppd';

ALTER FUNCTION mallows(anycompatiblearray, float8) SUPPORT rimppd_constructor_support;
ALTER FUNCTION rim(anycompatiblearray, float8[]) SUPPORT rimppd_constructor_support;
ALTER FUNCTION generalized_mallows(anycompatiblearray, float8[]) SUPPORT rimppd_constructor_support;

-- Only some fits are known to reach the maximum of the likelihood

COMMENT ON AGGREGATE mallows_fit(anyarray) IS 'a Mallows model fitted to complete rankings';
COMMENT ON AGGREGATE mallows_fit(anyarray, float8)
  IS 'a Mallows model fitted to weighted complete rankings';
COMMENT ON AGGREGATE mallows_fit(anyarray, text) IS 'a Mallows model fitted to incomplete rankings';
COMMENT ON AGGREGATE mallows_fit(anyarray, float8, text)
  IS 'a Mallows model fitted to weighted incomplete rankings';
COMMENT ON AGGREGATE mallows_fit(anyarray, text, float8[])
  IS 'a Mallows model fitted to rankings with ties';
COMMENT ON AGGREGATE mallows_fit(anyarray, float8, text, float8[])
  IS 'a Mallows model fitted to weighted rankings with ties';

-- An answer's own interval

CREATE TYPE answer_interval AS (value float8, low float8, high float8, certified boolean);
COMMENT ON TYPE answer_interval IS 'an answer, with its certain bounds or its 99% interval';

CREATE FUNCTION rimppd_unplanned_interval(internal) RETURNS answer_interval
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_interval(internal) IS 'internal to rimppd';

CREATE AGGREGATE probability_interval(*) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_interval,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE probability_interval(*) IS 'probability(*), with its interval';

CREATE AGGREGATE count_session_interval(*) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_interval,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE count_session_interval(*) IS 'count_session(*), with its interval';

-- The ranking_model type. It stores a mallows or a rim byte for byte.

CREATE TYPE ranking_model;

CREATE FUNCTION ranking_model_in(cstring) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_ranking_model_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_in(cstring) IS 'text input';

CREATE FUNCTION ranking_model_out(ranking_model) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_model_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_out(ranking_model) IS 'text output';

CREATE FUNCTION ranking_model_recv(internal) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_ranking_model_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_recv(internal) IS 'binary input';

CREATE FUNCTION ranking_model_send(ranking_model) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_ranking_model_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_send(ranking_model) IS 'binary output';

CREATE TYPE ranking_model (
  INPUT = ranking_model_in, OUTPUT = ranking_model_out, RECEIVE = ranking_model_recv, SEND = ranking_model_send,
  STORAGE = extended, CATEGORY = 'm');
COMMENT ON TYPE ranking_model
  IS 'a model of any kind';

CREATE FUNCTION ranking_model_lt(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_lt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_lt(ranking_model, ranking_model) IS 'implementation of <';
CREATE OPERATOR < (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_lt, COMMUTATOR = >, NEGATOR = >=,
  RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (ranking_model, ranking_model) IS 'less than';

CREATE FUNCTION ranking_model_le(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_le' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_le(ranking_model, ranking_model) IS 'implementation of <=';
CREATE OPERATOR <= (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_le, COMMUTATOR = >=, NEGATOR = >,
  RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (ranking_model, ranking_model) IS 'less than or equal';

CREATE FUNCTION ranking_model_eq(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_eq' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_eq(ranking_model, ranking_model) IS 'implementation of =';
CREATE OPERATOR = (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_eq, COMMUTATOR = =, NEGATOR = <>,
  RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (ranking_model, ranking_model) IS 'equal';

CREATE FUNCTION ranking_model_ge(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ge' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_ge(ranking_model, ranking_model) IS 'implementation of >=';
CREATE OPERATOR >= (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_ge, COMMUTATOR = <=, NEGATOR = <,
  RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (ranking_model, ranking_model) IS 'greater than or equal';

CREATE FUNCTION ranking_model_gt(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_gt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_gt(ranking_model, ranking_model) IS 'implementation of >';
CREATE OPERATOR > (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_gt, COMMUTATOR = <, NEGATOR = <=,
  RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (ranking_model, ranking_model) IS 'greater than';

CREATE FUNCTION ranking_model_ne(ranking_model, ranking_model) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ne' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_ne(ranking_model, ranking_model) IS 'implementation of <>';
CREATE OPERATOR <> (
  LEFTARG = ranking_model, RIGHTARG = ranking_model, FUNCTION = ranking_model_ne, COMMUTATOR = <>, NEGATOR = =,
  RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (ranking_model, ranking_model) IS 'not equal';

CREATE FUNCTION ranking_model_cmp(ranking_model, ranking_model) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_cmp' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_cmp(ranking_model, ranking_model) IS 'btree comparison: by the items, then by the parameters';

CREATE FUNCTION ranking_model_hash(ranking_model) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_hash(ranking_model) IS 'hash';

CREATE FUNCTION ranking_model_hash_extended(ranking_model, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_model_hash_extended' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_hash_extended(ranking_model, bigint) IS 'seeded hash';

CREATE OPERATOR CLASS ranking_model_ops DEFAULT FOR TYPE ranking_model USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 ranking_model_cmp(ranking_model, ranking_model);
CREATE OPERATOR CLASS ranking_model_ops DEFAULT FOR TYPE ranking_model USING hash AS
  OPERATOR 1 =, FUNCTION 1 ranking_model_hash(ranking_model), FUNCTION 2 ranking_model_hash_extended(ranking_model, bigint);
COMMENT ON OPERATOR CLASS ranking_model_ops USING btree IS 'ordering of ranking_model values';
COMMENT ON OPERATOR FAMILY ranking_model_ops USING btree IS 'ordering of ranking_model values';
COMMENT ON OPERATOR CLASS ranking_model_ops USING hash IS 'hashing of ranking_model values';
COMMENT ON OPERATOR FAMILY ranking_model_ops USING hash IS 'hashing of ranking_model values';

CREATE CAST (mallows AS ranking_model) WITHOUT FUNCTION AS IMPLICIT;
COMMENT ON CAST (mallows AS ranking_model) IS 'the same model';
CREATE CAST (rim AS ranking_model) WITHOUT FUNCTION AS IMPLICIT;
COMMENT ON CAST (rim AS ranking_model) IS 'the same model';

-- Ranks and values. The planner hook replaces these calls.

CREATE FUNCTION prefers(model ranking_model, a text, b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(ranking_model, text, text)
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model ranking_model, a text, b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(ranking_model, text, "any")
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model ranking_model, a "any", b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(ranking_model, "any", text)
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model ranking_model, a "any", b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(ranking_model, "any", "any")
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION rank_of(model mallows, item text) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(mallows, text) IS 'the place of the item in the session, from 1';

CREATE FUNCTION rank_of(model mallows, item "any") RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(mallows, "any") IS 'the place of the item in the session, from 1';

CREATE FUNCTION rank_of(model rim, item text) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(rim, text) IS 'the place of the item in the session, from 1';

CREATE FUNCTION rank_of(model rim, item "any") RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(rim, "any") IS 'the place of the item in the session, from 1';

CREATE FUNCTION rank_of(model ranking_model, item text) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(ranking_model, text) IS 'the place of the item in the session, from 1';

CREATE FUNCTION rank_of(model ranking_model, item "any") RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rank_of(ranking_model, "any") IS 'the place of the item in the session, from 1';

CREATE FUNCTION probability_of(condition boolean) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION probability_of(boolean) IS 'the probability that a condition on one row holds';

CREATE FUNCTION expected_value(expression float8) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION expected_value(float8)
  IS 'the mean of a number of one row over the possible worlds';

CREATE FUNCTION rimppd_size(ranking_model) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_size' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_size(ranking_model) IS 'internal to rimppd';

CREATE FUNCTION rimppd_ranks(integer, record) RETURNS integer[]
  AS 'MODULE_PATHNAME', 'rimppd_ranks' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_ranks(integer, record) IS 'internal to rimppd';

CREATE FUNCTION rimppd_recall(internal) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_recall' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_recall(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_value(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_value' LANGUAGE c STABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION rimppd_value(internal) IS 'internal to rimppd';

-- Outcomes

CREATE TYPE count_probability AS (count bigint, probability float8);
COMMENT ON TYPE count_probability IS 'an entry of count_distribution';

CREATE FUNCTION rimppd_unplanned_distribution(internal) RETURNS count_probability[]
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_distribution(internal) IS 'internal to rimppd';

CREATE AGGREGATE count_distribution(*) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_distribution,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE count_distribution(*)
  IS 'the distribution of the number of sessions that satisfy the query';

CREATE FUNCTION rimppd_distribution_step(internal, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_distribution_step' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_distribution_step(internal, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_distribution_final(internal) RETURNS count_probability[]
  AS 'MODULE_PATHNAME', 'rimppd_distribution_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_distribution_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE distribution_of_count(probability float8) (
  SFUNC = rimppd_distribution_step, STYPE = internal, FINALFUNC = rimppd_distribution_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE distribution_of_count(float8)
  IS 'the distribution of how many of some independent events happen';

CREATE FUNCTION probability_at_least(distribution count_probability[], n float8) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_probability_at_least' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION probability_at_least(count_probability[], float8)
  IS 'the probability that the count is n or more';

CREATE FUNCTION count_quantile(distribution count_probability[], q float8) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_count_quantile' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_quantile(count_probability[], float8)
  IS 'the least count whose cumulative probability reaches q';

CREATE TYPE election_standing AS (
  item text, expected_score float8, win_probability float8, low float8, high float8);
COMMENT ON TYPE election_standing IS 'an entry of election';

CREATE FUNCTION rimppd_election_final(internal) RETURNS election_standing[]
  AS 'MODULE_PATHNAME', 'rimppd_election_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_election_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_election_step(internal, ranking_model, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_election_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_election_step(internal, ranking_model, text) IS 'internal to rimppd';

CREATE AGGREGATE election(model ranking_model, rule text) (
  SFUNC = rimppd_election_step, STYPE = internal, FINALFUNC = rimppd_election_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE election(ranking_model, text)
  IS 'the expected score of each item, and its probability of winning';

CREATE FUNCTION rimppd_election_step(internal, ranking_model, text, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_election_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_election_step(internal, ranking_model, text, float8)
  IS 'internal to rimppd';

CREATE AGGREGATE election(model ranking_model, rule text, voters float8) (
  SFUNC = rimppd_election_step, STYPE = internal, FINALFUNC = rimppd_election_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE election(ranking_model, text, float8)
  IS 'the expected score of each item, and its probability of winning';

CREATE FUNCTION rimppd_election_step(internal, ranking_model, float8[]) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_election_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_election_step(internal, ranking_model, float8[]) IS 'internal to rimppd';

CREATE AGGREGATE election(model ranking_model, rule float8[]) (
  SFUNC = rimppd_election_step, STYPE = internal, FINALFUNC = rimppd_election_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE election(ranking_model, float8[])
  IS 'the expected score of each item, and its probability of winning';

CREATE FUNCTION rimppd_election_step(internal, ranking_model, float8[], float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_election_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_election_step(internal, ranking_model, float8[], float8)
  IS 'internal to rimppd';

CREATE AGGREGATE election(model ranking_model, rule float8[], voters float8) (
  SFUNC = rimppd_election_step, STYPE = internal, FINALFUNC = rimppd_election_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE election(ranking_model, float8[], float8)
  IS 'the expected score of each item, and its probability of winning';

-- The observation type

CREATE TYPE observation;

CREATE FUNCTION observation_in(cstring) RETURNS observation
  AS 'MODULE_PATHNAME', 'rimppd_observation_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_in(cstring) IS 'text input';

CREATE FUNCTION observation_out(observation) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_observation_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_out(observation) IS 'text output';

CREATE FUNCTION observation_recv(internal) RETURNS observation
  AS 'MODULE_PATHNAME', 'rimppd_observation_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_recv(internal) IS 'binary input';

CREATE FUNCTION observation_send(observation) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_observation_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_send(observation) IS 'binary output';

CREATE TYPE observation (
  INPUT = observation_in, OUTPUT = observation_out, RECEIVE = observation_recv,
  SEND = observation_send, STORAGE = extended);
COMMENT ON TYPE observation IS 'what one person said about the order of some items';

-- Observations that say the same have the same bytes, so they compare as bytea does.

CREATE FUNCTION observation_lt(observation, observation) RETURNS boolean
  AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_lt(observation, observation) IS 'implementation of <';
CREATE OPERATOR < (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_lt, COMMUTATOR = >,
  NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (observation, observation) IS 'less than';

CREATE FUNCTION observation_le(observation, observation) RETURNS boolean
  AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_le(observation, observation) IS 'implementation of <=';
CREATE OPERATOR <= (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_le, COMMUTATOR = >=,
  NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (observation, observation) IS 'less than or equal';

CREATE FUNCTION observation_eq(observation, observation) RETURNS boolean
  AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_eq(observation, observation) IS 'implementation of =';
CREATE OPERATOR = (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_eq, COMMUTATOR = =,
  NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (observation, observation) IS 'equal';

CREATE FUNCTION observation_ge(observation, observation) RETURNS boolean
  AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_ge(observation, observation) IS 'implementation of >=';
CREATE OPERATOR >= (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_ge, COMMUTATOR = <=,
  NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (observation, observation) IS 'greater than or equal';

CREATE FUNCTION observation_gt(observation, observation) RETURNS boolean
  AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_gt(observation, observation) IS 'implementation of >';
CREATE OPERATOR > (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_gt, COMMUTATOR = <,
  NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (observation, observation) IS 'greater than';

CREATE FUNCTION observation_ne(observation, observation) RETURNS boolean
  AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_ne(observation, observation) IS 'implementation of <>';
CREATE OPERATOR <> (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_ne, COMMUTATOR = <>,
  NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (observation, observation) IS 'not equal';

CREATE FUNCTION observation_cmp(observation, observation) RETURNS integer
  AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_cmp(observation, observation) IS 'btree comparison';

CREATE FUNCTION observation_hash(observation) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_hash(observation) IS 'hash';

CREATE FUNCTION observation_hash_extended(observation, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_model_hash_extended' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_hash_extended(observation, bigint) IS 'seeded hash';

CREATE OPERATOR CLASS observation_ops DEFAULT FOR TYPE observation USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 observation_cmp(observation, observation);
COMMENT ON OPERATOR CLASS observation_ops USING btree IS 'ordering of observations';
COMMENT ON OPERATOR FAMILY observation_ops USING btree IS 'ordering of observations';

CREATE OPERATOR CLASS observation_ops DEFAULT FOR TYPE observation USING hash AS
  OPERATOR 1 =, FUNCTION 1 observation_hash(observation),
  FUNCTION 2 observation_hash_extended(observation, bigint);
COMMENT ON OPERATOR CLASS observation_ops USING hash IS 'hashing of observations';
COMMENT ON OPERATOR FAMILY observation_ops USING hash IS 'hashing of observations';

CREATE FUNCTION observed(
    ranking anycompatiblearray, unlisted text, ranks float8[] DEFAULT NULL,
    items "any" DEFAULT NULL::text[], skip "any" DEFAULT NULL::text[],
    stop "any" DEFAULT NULL::text[])
  RETURNS observation
  AS 'MODULE_PATHNAME', 'rimppd_observed' LANGUAGE c IMMUTABLE PARALLEL SAFE
  SUPPORT rimppd_constructor_support;
COMMENT ON FUNCTION observed(anycompatiblearray, text, float8[], "any", "any", "any")
  IS 'a ballot, cleaned as an election office would';

CREATE FUNCTION observation_both(observation, observation) RETURNS observation
  AS 'MODULE_PATHNAME', 'rimppd_observation_both' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION observation_both(observation, observation) IS 'implementation of ||';

CREATE OPERATOR || (
  LEFTARG = observation, RIGHTARG = observation, FUNCTION = observation_both, COMMUTATOR = ||);
COMMENT ON OPERATOR || (observation, observation) IS 'both hold';

CREATE AGGREGATE observation_agg(observation) (
  SFUNC = observation_both, STYPE = observation, COMBINEFUNC = observation_both, PARALLEL = SAFE);
COMMENT ON AGGREGATE observation_agg(observation) IS 'all hold';

-- Models of every kind

CREATE FUNCTION plackett_luce(items anycompatiblearray, worths float8[]) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_plackett_luce' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
  SUPPORT rimppd_constructor_support;
COMMENT ON FUNCTION plackett_luce(anycompatiblearray, float8[])
  IS 'a model that draws each next item by its worth';

CREATE FUNCTION mixture(weights float8[], models ranking_model[]) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_mixture' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mixture(float8[], ranking_model[]) IS 'one of the models, chosen by weight';

CREATE FUNCTION mixture(components mallows_component[]) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_mixture_of_components' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mixture(mallows_component[]) IS 'a result of mallows_mixture_fit, as one model';

CREATE CAST (mallows_component[] AS ranking_model) WITH FUNCTION mixture(mallows_component[])
  AS IMPLICIT;
COMMENT ON CAST (mallows_component[] AS ranking_model) IS 'the mixture of the components';

CREATE FUNCTION given(model ranking_model, observation observation) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_given' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION given(ranking_model, observation)
  IS 'the model, on condition that the observation holds';

CREATE FUNCTION components(model ranking_model)
  RETURNS TABLE (weight float8, family text, model ranking_model)
  AS 'MODULE_PATHNAME', 'rimppd_components' LANGUAGE c STABLE STRICT PARALLEL SAFE ROWS 8;
COMMENT ON FUNCTION components(ranking_model) IS 'the plain models in a model, with their weights';

CREATE FUNCTION log_likelihood(model ranking_model, observation observation) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_log_likelihood' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION log_likelihood(ranking_model, observation)
  IS 'the logarithm of the probability of the observation';

CREATE FUNCTION model_items(model ranking_model) RETURNS text[]
  AS 'MODULE_PATHNAME', 'rimppd_model_items' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION model_items(ranking_model) IS 'the items of a model';

CREATE FUNCTION solve_patterns(
    model ranking_model, patterns jsonb, solver text DEFAULT NULL, OUT probability float8,
    OUT low float8, OUT high float8, OUT certified boolean, OUT solver text)
  AS 'MODULE_PATHNAME', 'rimppd_solve_patterns' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION solve_patterns(ranking_model, jsonb, text)
  IS 'the probability that a ranking matches any of the label patterns';

CREATE FUNCTION ranking_probability(model ranking_model, ranking anycompatiblearray) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_ranking_probability' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ranking_probability(ranking_model, anycompatiblearray)
  IS 'the probability of a complete ranking or of a sub-ranking';

CREATE FUNCTION sample_rankings(
    model ranking_model, count bigint, seed bigint DEFAULT NULL)
  RETURNS TABLE (ranking text[])
  AS 'MODULE_PATHNAME', 'rimppd_sample_rankings' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sample_rankings(ranking_model, bigint, bigint)
  IS 'random rankings; the seed defaults to rimppd.seed';

CREATE FUNCTION rank_distribution(
    model ranking_model)
  RETURNS TABLE (item text, rank integer, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_rank_distribution' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rank_distribution(ranking_model)
  IS 'the probability of each rank for each item';

CREATE FUNCTION pairwise_probabilities(model ranking_model)
  RETURNS TABLE (a text, b text, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_pairwise_probabilities' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pairwise_probabilities(ranking_model)
  IS 'for each pair of items, the probability that a is ranked before b';

CREATE FUNCTION expected_ranks(model ranking_model) RETURNS TABLE (item text, expected_rank float8)
  AS 'MODULE_PATHNAME', 'rimppd_expected_ranks' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION expected_ranks(ranking_model) IS 'the mean rank of each item, from 1';

-- Fitting any family, and checking a fit

CREATE FUNCTION rimppd_fit_model_final(internal) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_fit_model_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_model_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_model_step(internal, observation) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_model_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_model_step(internal, observation) IS 'internal to rimppd';

CREATE AGGREGATE fit_model(observation observation) (
  SFUNC = rimppd_fit_model_step, STYPE = internal, FINALFUNC = rimppd_fit_model_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_model(observation)
  IS 'a model fitted to the observations';

CREATE FUNCTION rimppd_fit_model_step(internal, observation, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_model_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_model_step(internal, observation, text) IS 'internal to rimppd';

CREATE AGGREGATE fit_model(observation observation, family text) (
  SFUNC = rimppd_fit_model_step, STYPE = internal, FINALFUNC = rimppd_fit_model_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_model(observation, text)
  IS 'a model fitted to the observations';

CREATE FUNCTION rimppd_fit_model_step(internal, observation, text, integer) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_model_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_model_step(internal, observation, text, integer)
  IS 'internal to rimppd';

CREATE AGGREGATE fit_model(observation observation, family text, components integer) (
  SFUNC = rimppd_fit_model_step, STYPE = internal, FINALFUNC = rimppd_fit_model_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_model(observation, text, integer)
  IS 'a model fitted to the observations';

CREATE FUNCTION rimppd_fit_model_step(internal, observation, text, integer, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_model_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_model_step(internal, observation, text, integer, float8)
  IS 'internal to rimppd';

CREATE AGGREGATE fit_model(observation observation, family text, components integer, weight float8) (
  SFUNC = rimppd_fit_model_step, STYPE = internal, FINALFUNC = rimppd_fit_model_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_model(observation, text, integer, float8)
  IS 'a model fitted to the observations';

CREATE TYPE checked_share AS (
  kind text, item text, before text, predicted float8, observed float8, weight float8);
COMMENT ON TYPE checked_share IS 'an entry of fit_check';

CREATE FUNCTION rimppd_fit_check_final(internal) RETURNS checked_share[]
  AS 'MODULE_PATHNAME', 'rimppd_fit_check_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_check_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_check_step(internal, ranking_model, observation) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_check_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_check_step(internal, ranking_model, observation)
  IS 'internal to rimppd';

CREATE AGGREGATE fit_check(model ranking_model, observation observation) (
  SFUNC = rimppd_fit_check_step, STYPE = internal, FINALFUNC = rimppd_fit_check_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_check(ranking_model, observation)
  IS 'predicted against observed shares of first choices and pairs, worst first';

CREATE FUNCTION rimppd_fit_check_step(internal, ranking_model, observation, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_check_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_check_step(internal, ranking_model, observation, float8)
  IS 'internal to rimppd';

CREATE AGGREGATE fit_check(model ranking_model, observation observation, weight float8) (
  SFUNC = rimppd_fit_check_step, STYPE = internal, FINALFUNC = rimppd_fit_check_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_check(ranking_model, observation, float8)
  IS 'predicted against observed shares of first choices and pairs, worst first';

-- Ballot files

CREATE FUNCTION read_preflib(content bytea, keep_best boolean)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_preflib_bytes' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_preflib(bytea, boolean)
  IS 'the orders of a PrefLib file, in which a repeated item may keep its best place';

CREATE FUNCTION read_blt(content bytea)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_blt' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_blt(bytea) IS 'the distinct ballots of a BLT file';

CREATE FUNCTION ballot_items(content bytea) RETURNS text[]
  AS 'MODULE_PATHNAME', 'rimppd_ballot_items' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ballot_items(bytea) IS 'every candidate that a PrefLib or BLT file declares';

CREATE FUNCTION read_preflib(content text, keep_best boolean)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_preflib_text' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_preflib(text, boolean)
  IS 'the orders of a PrefLib file, in which a repeated item may keep its best place';

CREATE FUNCTION read_blt(content text)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_blt' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_blt(text) IS 'the distinct ballots of a BLT file';

CREATE FUNCTION ballot_items(content text) RETURNS text[]
  AS 'MODULE_PATHNAME', 'rimppd_ballot_items' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ballot_items(text) IS 'every candidate that a PrefLib or BLT file declares';

-- From PostgreSQL 17 on, each connection loads the library before its first statement

DO $script$
BEGIN
  IF pg_catalog.current_setting('server_version_num')::integer < 170000 THEN
    RETURN;
  END IF;

  -- It is not in C, and lets no error out, so that a missing library keeps nobody from connecting.
  -- Only a superuser may LOAD.
  CREATE FUNCTION rimppd_load() RETURNS event_trigger
    LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $body$
  BEGIN
    LOAD 'rimppd';
  EXCEPTION WHEN OTHERS OR query_canceled THEN
    RAISE LOG 'rimppd could not be loaded at login: %', SQLERRM;
  END $body$;
  COMMENT ON FUNCTION rimppd_load() IS 'internal to rimppd';

  CREATE EVENT TRIGGER rimppd_load ON login EXECUTE FUNCTION rimppd_load();
  ALTER EVENT TRIGGER rimppd_load ENABLE ALWAYS;
  COMMENT ON EVENT TRIGGER rimppd_load IS 'loads the planner hook of rimppd';
END $script$;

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
  AS 'MODULE_PATHNAME', 'rimppd_model_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ranking_model_send(ranking_model) IS 'binary output';

CREATE TYPE ranking_model (
  INPUT = ranking_model_in, OUTPUT = ranking_model_out, RECEIVE = ranking_model_recv, SEND = ranking_model_send,
  STORAGE = extended, CATEGORY = 'm');
COMMENT ON TYPE ranking_model
  IS 'a repeated insertion model: a reference ranking and insertion probabilities';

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
CREATE CAST (rim AS ranking_model) WITHOUT FUNCTION AS IMPLICIT;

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

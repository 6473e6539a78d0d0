\echo Use "ALTER EXTENSION rimppd UPDATE" to load this file. \quit

-- The possible-worlds path of probability_of and expected_value. The planner hook builds these calls, and
-- src/pg/value_spec.h gives their real arguments. Declaring one argument of type internal instead
-- keeps SQL from calling them.

CREATE FUNCTION rimppd_evaluate(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_evaluate' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rimppd_evaluate(internal) IS 'internal to rimppd';

-- It is marked unsafe to keep parallel plans out of its loop, where they would start workers for
-- every world.
CREATE FUNCTION rimppd_worlds(internal) RETURNS SETOF bigint
  AS 'MODULE_PATHNAME', 'rimppd_worlds' LANGUAGE c STABLE PARALLEL UNSAFE ROWS 1000;
COMMENT ON FUNCTION rimppd_worlds(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_mean_step(bytea, internal, float8) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_mean_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mean_step(bytea, internal, float8) IS 'internal to rimppd';

CREATE AGGREGATE rimppd_mean(internal, float8) (
  SFUNC = rimppd_mean_step, STYPE = bytea, PARALLEL = SAFE);
COMMENT ON AGGREGATE rimppd_mean(internal, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_session(internal) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_session' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_session(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_add_session(internal) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_add_session' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_add_session(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_rank_of(internal) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_rank_of' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_rank_of(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_prefers(internal) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_prefers' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_prefers(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_result(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_result' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_result(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_takes_worlds_path(internal) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_takes_worlds_path' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_takes_worlds_path(internal) IS 'internal to rimppd';

-- This lets probability_of and expected_value work where no query is planned: in a CHECK, a
-- trigger's WHEN or a CALL.

CREATE FUNCTION rimppd_value_support(internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_value_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_value_support(internal) IS 'internal to rimppd';

ALTER FUNCTION probability_of(boolean) SUPPORT rimppd_value_support;
ALTER FUNCTION expected_value(float8) SUPPORT rimppd_value_support;

-- Comparisons. An item or a person may have any type, and is cast to text. Some casts depend on
-- settings, so the constructors are only stable.

CREATE TYPE rimppd_comparison;

CREATE FUNCTION rimppd_comparison_in(cstring) RETURNS rimppd_comparison
  AS 'MODULE_PATHNAME', 'rimppd_comparison_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_comparison_in(cstring) IS 'text input';

CREATE FUNCTION rimppd_comparison_out(rimppd_comparison) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_comparison_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_comparison_out(rimppd_comparison) IS 'text output';

CREATE FUNCTION rimppd_comparison_recv(internal) RETURNS rimppd_comparison
  AS 'MODULE_PATHNAME', 'rimppd_comparison_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_comparison_recv(internal) IS 'binary input';

CREATE FUNCTION rimppd_comparison_send(rimppd_comparison) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_comparison_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_comparison_send(rimppd_comparison) IS 'binary output';

CREATE TYPE rimppd_comparison (
  INPUT = rimppd_comparison_in, OUTPUT = rimppd_comparison_out, RECEIVE = rimppd_comparison_recv,
  SEND = rimppd_comparison_send, STORAGE = extended);
COMMENT ON TYPE rimppd_comparison IS 'one duel, ranking or choice';

CREATE FUNCTION duel(
    a "any", b "any", result float8, features jsonb DEFAULT NULL, weight float8 DEFAULT 1,
    person "any" DEFAULT NULL::text)
  RETURNS rimppd_comparison
  AS 'MODULE_PATHNAME', 'rimppd_duel' LANGUAGE c STABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION duel("any", "any", float8, jsonb, float8, "any")
  IS 'a comparison of two items: 1 if a won, 0 if b won, 0.5 for a draw';

CREATE FUNCTION comparison(
    observation observation, features jsonb DEFAULT NULL, weight float8 DEFAULT 1,
    person "any" DEFAULT NULL::text)
  RETURNS rimppd_comparison
  AS 'MODULE_PATHNAME', 'rimppd_comparison' LANGUAGE c STABLE PARALLEL SAFE COST 25;
COMMENT ON FUNCTION comparison(observation, jsonb, float8, "any")
  IS 'a ranking or a choice among the items on offer';

-- Fits of scores. They are stored uncompressed, so that predicted_model can read just their start.

CREATE TYPE score_fit;

CREATE FUNCTION score_fit_in(cstring) RETURNS score_fit
  AS 'MODULE_PATHNAME', 'rimppd_score_fit_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION score_fit_in(cstring) IS 'text input';

CREATE FUNCTION score_fit_out(score_fit) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_score_fit_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION score_fit_out(score_fit) IS 'text output';

CREATE FUNCTION score_fit_recv(internal) RETURNS score_fit
  AS 'MODULE_PATHNAME', 'rimppd_score_fit_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION score_fit_recv(internal) IS 'binary input';

CREATE FUNCTION score_fit_send(score_fit) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_score_fit_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION score_fit_send(score_fit) IS 'binary output';

CREATE TYPE score_fit (
  INPUT = score_fit_in, OUTPUT = score_fit_out, RECEIVE = score_fit_recv,
  SEND = score_fit_send, STORAGE = external);
COMMENT ON TYPE score_fit IS 'fitted scores and coefficients, with their covariance';

CREATE FUNCTION rimppd_scores_serialise(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_scores_serialise' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_scores_serialise(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_scores_deserialise(bytea, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_scores_deserialise' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_scores_deserialise(bytea, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_scores_final(internal) RETURNS score_fit
  AS 'MODULE_PATHNAME', 'rimppd_scores_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_scores_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_scores_step(internal, rimppd_comparison) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_scores_step' LANGUAGE c STABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION rimppd_fit_scores_step(internal, rimppd_comparison) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_scores_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_scores_combine' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_scores_combine(internal, internal) IS 'internal to rimppd';

CREATE AGGREGATE fit_scores(rimppd_comparison) (
  SFUNC = rimppd_fit_scores_step, STYPE = internal, FINALFUNC = rimppd_scores_final,
  COMBINEFUNC = rimppd_fit_scores_combine, SERIALFUNC = rimppd_scores_serialise,
  DESERIALFUNC = rimppd_scores_deserialise, PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_scores(rimppd_comparison)
  IS 'a score for each item, and a coefficient for each feature';

CREATE FUNCTION rimppd_fit_features_step(internal, rimppd_comparison) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_features_step' LANGUAGE c STABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION rimppd_fit_features_step(internal, rimppd_comparison) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_features_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_features_combine' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_features_combine(internal, internal) IS 'internal to rimppd';

CREATE AGGREGATE fit_features(rimppd_comparison) (
  SFUNC = rimppd_fit_features_step, STYPE = internal, FINALFUNC = rimppd_scores_final,
  COMBINEFUNC = rimppd_fit_features_combine, SERIALFUNC = rimppd_scores_serialise,
  DESERIALFUNC = rimppd_scores_deserialise, PARALLEL = SAFE);
COMMENT ON AGGREGATE fit_features(rimppd_comparison)
  IS 'a coefficient for each feature, without scores';

CREATE FUNCTION leaderboard(
    fit score_fit, level float8 DEFAULT 0.95, reference "any" DEFAULT NULL::text)
  RETURNS TABLE (
    rank integer, item text, score float8, elo float8, std_error float8, robust_error float8,
    low float8, high float8, best_rank integer, worst_rank integer, chance_best float8,
    comparisons float8)
  AS 'MODULE_PATHNAME', 'rimppd_leaderboard' LANGUAGE c STABLE PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION leaderboard(score_fit, float8, "any")
  IS 'the items of a fit, best first, with intervals for their scores and ranks';

CREATE FUNCTION coefficients(fit score_fit, level float8 DEFAULT 0.95)
  RETURNS TABLE (
    feature text, estimate float8, std_error float8, robust_error float8, low float8, high float8)
  AS 'MODULE_PATHNAME', 'rimppd_coefficients' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION coefficients(score_fit, float8) IS 'the features of a fit, with intervals';

CREATE FUNCTION predicted_model(fit score_fit) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_predicted_model' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION predicted_model(score_fit)
  IS 'the Plackett-Luce model of all the items of a fit';

CREATE FUNCTION predicted_model(fit score_fit, features jsonb) RETURNS ranking_model
  AS 'MODULE_PATHNAME', 'rimppd_predicted_model' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION predicted_model(score_fit, jsonb)
  IS 'the Plackett-Luce model of the listed items, with these features';

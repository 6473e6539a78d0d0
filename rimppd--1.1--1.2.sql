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

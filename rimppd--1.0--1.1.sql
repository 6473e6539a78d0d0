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

\echo Use "CREATE EXTENSION rimppd" to load this file. \quit

-- The mallows type

CREATE TYPE mallows;

CREATE FUNCTION mallows_in(cstring) RETURNS mallows
  AS 'MODULE_PATHNAME', 'rimppd_mallows_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_in(cstring) IS 'text input';

CREATE FUNCTION mallows_out(mallows) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_model_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_out(mallows) IS 'text output';

CREATE FUNCTION mallows_recv(internal) RETURNS mallows
  AS 'MODULE_PATHNAME', 'rimppd_mallows_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_recv(internal) IS 'binary input';

CREATE FUNCTION mallows_send(mallows) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_model_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_send(mallows) IS 'binary output';

-- Being preferred, it is what an untyped literal becomes where either model type would do.
CREATE TYPE mallows (
  INPUT = mallows_in, OUTPUT = mallows_out, RECEIVE = mallows_recv, SEND = mallows_send,
  STORAGE = extended, CATEGORY = 'm', PREFERRED = true);
COMMENT ON TYPE mallows IS 'a Mallows model: a centre ranking and a dispersion, as in {a,b,c}/0.3';

CREATE FUNCTION mallows_lt(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_lt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_lt(mallows, mallows) IS 'implementation of <';
CREATE OPERATOR < (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_lt, COMMUTATOR = >, NEGATOR = >=,
  RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (mallows, mallows) IS 'less than';

CREATE FUNCTION mallows_le(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_le' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_le(mallows, mallows) IS 'implementation of <=';
CREATE OPERATOR <= (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_le, COMMUTATOR = >=, NEGATOR = >,
  RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (mallows, mallows) IS 'less than or equal';

CREATE FUNCTION mallows_eq(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_eq' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_eq(mallows, mallows) IS 'implementation of =';
CREATE OPERATOR = (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_eq, COMMUTATOR = =, NEGATOR = <>,
  RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (mallows, mallows) IS 'equal';

CREATE FUNCTION mallows_ge(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ge' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_ge(mallows, mallows) IS 'implementation of >=';
CREATE OPERATOR >= (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_ge, COMMUTATOR = <=, NEGATOR = <,
  RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (mallows, mallows) IS 'greater than or equal';

CREATE FUNCTION mallows_gt(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_gt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_gt(mallows, mallows) IS 'implementation of >';
CREATE OPERATOR > (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_gt, COMMUTATOR = <, NEGATOR = <=,
  RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (mallows, mallows) IS 'greater than';

CREATE FUNCTION mallows_ne(mallows, mallows) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ne' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_ne(mallows, mallows) IS 'implementation of <>';
CREATE OPERATOR <> (
  LEFTARG = mallows, RIGHTARG = mallows, FUNCTION = mallows_ne, COMMUTATOR = <>, NEGATOR = =,
  RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (mallows, mallows) IS 'not equal';

CREATE FUNCTION mallows_cmp(mallows, mallows) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_cmp' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_cmp(mallows, mallows)
  IS 'btree comparison: by the items, then by the parameters';

CREATE FUNCTION mallows_hash(mallows) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_hash(mallows) IS 'hash';

CREATE FUNCTION mallows_hash_extended(mallows, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_model_hash_extended' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_hash_extended(mallows, bigint) IS 'seeded hash';

CREATE OPERATOR CLASS mallows_ops DEFAULT FOR TYPE mallows USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 mallows_cmp(mallows, mallows);
CREATE OPERATOR CLASS mallows_ops DEFAULT FOR TYPE mallows USING hash AS
  OPERATOR 1 =, FUNCTION 1 mallows_hash(mallows), FUNCTION 2 mallows_hash_extended(mallows, bigint);
COMMENT ON OPERATOR CLASS mallows_ops USING btree IS 'ordering of mallows values';
COMMENT ON OPERATOR FAMILY mallows_ops USING btree IS 'ordering of mallows values';
COMMENT ON OPERATOR CLASS mallows_ops USING hash IS 'hashing of mallows values';
COMMENT ON OPERATOR FAMILY mallows_ops USING hash IS 'hashing of mallows values';

-- The rim type

CREATE TYPE rim;

CREATE FUNCTION rim_in(cstring) RETURNS rim
  AS 'MODULE_PATHNAME', 'rimppd_rim_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_in(cstring) IS 'text input';

CREATE FUNCTION rim_out(rim) RETURNS cstring
  AS 'MODULE_PATHNAME', 'rimppd_model_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_out(rim) IS 'text output';

CREATE FUNCTION rim_recv(internal) RETURNS rim
  AS 'MODULE_PATHNAME', 'rimppd_rim_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_recv(internal) IS 'binary input';

CREATE FUNCTION rim_send(rim) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_model_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_send(rim) IS 'binary output';

CREATE TYPE rim (
  INPUT = rim_in, OUTPUT = rim_out, RECEIVE = rim_recv, SEND = rim_send,
  STORAGE = extended, CATEGORY = 'm');
COMMENT ON TYPE rim
  IS 'a repeated insertion model: a reference ranking and insertion probabilities';

CREATE FUNCTION rim_lt(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_lt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_lt(rim, rim) IS 'implementation of <';
CREATE OPERATOR < (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_lt, COMMUTATOR = >, NEGATOR = >=,
  RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (rim, rim) IS 'less than';

CREATE FUNCTION rim_le(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_le' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_le(rim, rim) IS 'implementation of <=';
CREATE OPERATOR <= (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_le, COMMUTATOR = >=, NEGATOR = >,
  RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (rim, rim) IS 'less than or equal';

CREATE FUNCTION rim_eq(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_eq' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_eq(rim, rim) IS 'implementation of =';
CREATE OPERATOR = (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_eq, COMMUTATOR = =, NEGATOR = <>,
  RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (rim, rim) IS 'equal';

CREATE FUNCTION rim_ge(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ge' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_ge(rim, rim) IS 'implementation of >=';
CREATE OPERATOR >= (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_ge, COMMUTATOR = <=, NEGATOR = <,
  RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (rim, rim) IS 'greater than or equal';

CREATE FUNCTION rim_gt(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_gt' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_gt(rim, rim) IS 'implementation of >';
CREATE OPERATOR > (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_gt, COMMUTATOR = <, NEGATOR = <=,
  RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (rim, rim) IS 'greater than';

CREATE FUNCTION rim_ne(rim, rim) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_model_ne' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_ne(rim, rim) IS 'implementation of <>';
CREATE OPERATOR <> (
  LEFTARG = rim, RIGHTARG = rim, FUNCTION = rim_ne, COMMUTATOR = <>, NEGATOR = =,
  RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (rim, rim) IS 'not equal';

CREATE FUNCTION rim_cmp(rim, rim) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_cmp' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_cmp(rim, rim) IS 'btree comparison: by the items, then by the parameters';

CREATE FUNCTION rim_hash(rim) RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_model_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_hash(rim) IS 'hash';

CREATE FUNCTION rim_hash_extended(rim, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_model_hash_extended' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_hash_extended(rim, bigint) IS 'seeded hash';

CREATE OPERATOR CLASS rim_ops DEFAULT FOR TYPE rim USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 rim_cmp(rim, rim);
CREATE OPERATOR CLASS rim_ops DEFAULT FOR TYPE rim USING hash AS
  OPERATOR 1 =, FUNCTION 1 rim_hash(rim), FUNCTION 2 rim_hash_extended(rim, bigint);
COMMENT ON OPERATOR CLASS rim_ops USING btree IS 'ordering of rim values';
COMMENT ON OPERATOR FAMILY rim_ops USING btree IS 'ordering of rim values';
COMMENT ON OPERATOR CLASS rim_ops USING hash IS 'hashing of rim values';
COMMENT ON OPERATOR FAMILY rim_ops USING hash IS 'hashing of rim values';

-- Constructors and accessors. anycompatiblearray is anyarray that also takes an untyped literal.

CREATE FUNCTION mallows(items anycompatiblearray, phi float8) RETURNS mallows
  AS 'MODULE_PATHNAME', 'rimppd_mallows' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows(anycompatiblearray, float8)
  IS 'a Mallows model from its centre, best first, and its dispersion';

CREATE FUNCTION mallows_center(model mallows) RETURNS text[]
  AS 'MODULE_PATHNAME', 'rimppd_model_items' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_center(mallows) IS 'the centre, best first';

CREATE FUNCTION mallows_phi(model mallows) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_mallows_phi' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION mallows_phi(mallows) IS 'the dispersion: 0 for the centre alone, 1 for uniform';

CREATE FUNCTION rim(items anycompatiblearray, insertion float8[]) RETURNS rim
  AS 'MODULE_PATHNAME', 'rimppd_rim' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim(anycompatiblearray, float8[])
  IS 'a RIM from its reference ranking and its insertion probabilities';

CREATE FUNCTION generalized_mallows(items anycompatiblearray, phis float8[]) RETURNS rim
  AS 'MODULE_PATHNAME', 'rimppd_generalized_mallows' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION generalized_mallows(anycompatiblearray, float8[])
  IS 'a RIM with a dispersion for each item';

CREATE FUNCTION rim(model mallows) RETURNS rim
  AS 'MODULE_PATHNAME', 'rimppd_mallows_to_rim' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim(mallows) IS 'the same distribution as a RIM';

CREATE CAST (mallows AS rim) WITH FUNCTION rim(mallows) AS IMPLICIT;
COMMENT ON CAST (mallows AS rim) IS 'the same distribution as a RIM';

CREATE FUNCTION rim_reference(model rim) RETURNS text[]
  AS 'MODULE_PATHNAME', 'rimppd_model_items' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_reference(rim) IS 'the reference ranking';

CREATE FUNCTION rim_insertion(model rim) RETURNS float8[]
  AS 'MODULE_PATHNAME', 'rimppd_rim_insertion' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rim_insertion(rim) IS 'the insertion probabilities, as a square matrix';

-- Preference queries. The planner hook replaces these calls; run by themselves, they fail.
-- The text forms of prefers give untyped literals and parameters a type.

CREATE FUNCTION prefers(model mallows, a text, b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(mallows, text, text)
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model mallows, a text, b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(mallows, text, "any")
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model mallows, a "any", b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(mallows, "any", text)
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model mallows, a "any", b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(mallows, "any", "any")
  IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model rim, a text, b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(rim, text, text) IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model rim, a text, b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(rim, text, "any") IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model rim, a "any", b text) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(rim, "any", text) IS 'whether the session ranks item a before item b';

CREATE FUNCTION prefers(model rim, a "any", b "any") RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION prefers(rim, "any", "any") IS 'whether the session ranks item a before item b';

CREATE TYPE session_probability AS (session text, probability float8);
COMMENT ON TYPE session_probability IS 'an entry of top_sessions';

CREATE FUNCTION rimppd_unplanned_step(internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_step(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_unplanned_step(internal, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_step(internal, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_unplanned_step(internal, "any", bigint) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_step(internal, "any", bigint) IS 'internal to rimppd';

CREATE FUNCTION rimppd_unplanned_number(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_number(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_unplanned_list(internal) RETURNS session_probability[]
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_unplanned_list(internal) IS 'internal to rimppd';

CREATE AGGREGATE probability(*) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_number,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE probability(*) IS 'the probability that some session satisfies the query';

CREATE AGGREGATE count_session(*) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_number,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE count_session(*) IS 'the expected number of sessions that satisfy the query';

CREATE AGGREGATE top_sessions(key "any", k bigint) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_list,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE top_sessions("any", bigint) IS 'the k sessions likeliest to satisfy the query';

CREATE AGGREGATE sum_session(x float8) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_number,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE sum_session(float8)
  IS 'the expected sum of x over the sessions that satisfy the query';

CREATE AGGREGATE avg_session(x float8) (
  SFUNC = rimppd_unplanned_step, STYPE = internal, FINALFUNC = rimppd_unplanned_number,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE avg_session(float8)
  IS 'the expected average of x over the satisfying sessions, given that there is one';

CREATE FUNCTION solve_patterns(
    model mallows, patterns jsonb, solver text DEFAULT NULL, OUT probability float8,
    OUT low float8, OUT high float8, OUT certified boolean, OUT solver text)
  AS 'MODULE_PATHNAME', 'rimppd_solve_patterns' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION solve_patterns(mallows, jsonb, text)
  IS 'the probability that a ranking matches any of the label patterns';

CREATE FUNCTION solve_patterns(
    model rim, patterns jsonb, solver text DEFAULT NULL, OUT probability float8,
    OUT low float8, OUT high float8, OUT certified boolean, OUT solver text)
  AS 'MODULE_PATHNAME', 'rimppd_solve_patterns' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION solve_patterns(rim, jsonb, text)
  IS 'the probability that a ranking matches any of the label patterns';

-- Combining probabilities: what the probabilistic aggregates become

CREATE FUNCTION rimppd_plain_deserialize(bytea, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_plain_deserialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_plain_deserialize(bytea, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_any_step(internal, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_any_step' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_any_step(internal, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_any_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_any_combine' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_any_combine(internal, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_any_serialize(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_any_serialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_any_serialize(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_any_final(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_any_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_any_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE probability_of_any(probability float8) (
  SFUNC = rimppd_any_step, STYPE = internal, SSPACE = 600, FINALFUNC = rimppd_any_final,
  COMBINEFUNC = rimppd_any_combine, SERIALFUNC = rimppd_any_serialize,
  DESERIALFUNC = rimppd_plain_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE probability_of_any(float8)
  IS 'the probability that at least one of independent events happens';

CREATE FUNCTION rimppd_sum_step(internal, float8, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_sum_step' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_sum_step(internal, float8, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_sum_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_sum_combine' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_sum_combine(internal, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_sum_serialize(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_sum_serialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_sum_serialize(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_sum_final(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_sum_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_sum_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE rimppd_sum(probability float8, x float8) (
  SFUNC = rimppd_sum_step, STYPE = internal, SSPACE = 600, FINALFUNC = rimppd_sum_final,
  COMBINEFUNC = rimppd_sum_combine, SERIALFUNC = rimppd_sum_serialize,
  DESERIALFUNC = rimppd_plain_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE rimppd_sum(float8, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_avg_step(internal, float8, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_avg_step' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_avg_step(internal, float8, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_avg_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_avg_combine' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_avg_combine(internal, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_avg_serialize(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_avg_serialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_avg_serialize(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_avg_deserialize(bytea, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_avg_deserialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_avg_deserialize(bytea, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_avg_final(internal) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_avg_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_avg_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE rimppd_avg(probability float8, x float8) (
  SFUNC = rimppd_avg_step, STYPE = internal, SSPACE = 1000, FINALFUNC = rimppd_avg_final,
  COMBINEFUNC = rimppd_avg_combine, SERIALFUNC = rimppd_avg_serialize,
  DESERIALFUNC = rimppd_avg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE rimppd_avg(float8, float8) IS 'internal to rimppd';

CREATE FUNCTION rimppd_top_step(internal, "any", float8, bigint) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_top_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_top_step(internal, "any", float8, bigint) IS 'internal to rimppd';

CREATE FUNCTION rimppd_top_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_top_combine' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_top_combine(internal, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_top_serialize(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_top_serialize' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_top_serialize(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_top_deserialize(bytea, internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_top_deserialize' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_top_deserialize(bytea, internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_top_final(internal) RETURNS session_probability[]
  AS 'MODULE_PATHNAME', 'rimppd_top_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_top_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE likeliest_sessions(key "any", probability float8, k bigint) (
  SFUNC = rimppd_top_step, STYPE = internal, SSPACE = 400, FINALFUNC = rimppd_top_final,
  COMBINEFUNC = rimppd_top_combine, SERIALFUNC = rimppd_top_serialize,
  DESERIALFUNC = rimppd_top_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE likeliest_sessions("any", float8, bigint)
  IS 'the k keys of highest probability, as top_sessions lists them';

-- What rewritten queries call

CREATE FUNCTION rimppd_scan_support(internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_scan_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_scan_support(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_scan_marker(internal) RETURNS boolean
  AS 'MODULE_PATHNAME', 'rimppd_placeholder' LANGUAGE c STABLE PARALLEL SAFE SUPPORT rimppd_scan_support;
COMMENT ON FUNCTION rimppd_scan_marker(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_image("any") RETURNS bytea
  AS 'MODULE_PATHNAME', 'rimppd_image' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_image("any") IS 'internal to rimppd';

CREATE FUNCTION rimppd_collect_step(internal, record) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_collect_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_collect_step(internal, record) IS 'internal to rimppd';

CREATE FUNCTION rimppd_collect_final(internal) RETURNS record[]
  AS 'MODULE_PATHNAME', 'rimppd_collect_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_collect_final(internal) IS 'internal to rimppd';

CREATE AGGREGATE rimppd_collect(record) (
  SFUNC = rimppd_collect_step, STYPE = internal, FINALFUNC = rimppd_collect_final,
  PARALLEL = SAFE);
COMMENT ON AGGREGATE rimppd_collect(record) IS 'internal to rimppd';

-- Fitting

CREATE TYPE mallows_component AS (weight float8, model mallows);
COMMENT ON TYPE mallows_component IS 'one part of a mixture';

CREATE FUNCTION rimppd_fit_final(internal) RETURNS mallows
  AS 'MODULE_PATHNAME', 'rimppd_fit_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_mixture_final(internal) RETURNS mallows_component[]
  AS 'MODULE_PATHNAME', 'rimppd_mixture_final' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_final(internal) IS 'internal to rimppd';

CREATE FUNCTION rimppd_fit_step(internal, anyarray) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray) IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray)
  IS 'the maximum-likelihood Mallows model of complete rankings';

CREATE FUNCTION rimppd_fit_step(internal, anyarray, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray, float8) IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray, weight float8) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray, float8)
  IS 'the maximum-likelihood Mallows model of weighted complete rankings';

CREATE FUNCTION rimppd_fit_step(internal, anyarray, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray, text) IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray, unlisted text) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray, text)
  IS 'the maximum-likelihood Mallows model of incomplete rankings';

CREATE FUNCTION rimppd_fit_step(internal, anyarray, float8, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray, float8, text) IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray, weight float8, unlisted text) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray, float8, text)
  IS 'the maximum-likelihood Mallows model of weighted incomplete rankings';

CREATE FUNCTION rimppd_fit_step(internal, anyarray, text, float8[]) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray, text, float8[]) IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray, unlisted text, ranks float8[]) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray, text, float8[])
  IS 'the maximum-likelihood Mallows model of rankings with ties';

CREATE FUNCTION rimppd_fit_step(internal, anyarray, float8, text, float8[]) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_fit_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_fit_step(internal, anyarray, float8, text, float8[])
  IS 'internal to rimppd';
CREATE AGGREGATE mallows_fit(ranking anyarray, weight float8, unlisted text, ranks float8[]) (
  SFUNC = rimppd_fit_step, STYPE = internal, FINALFUNC = rimppd_fit_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_fit(anyarray, float8, text, float8[])
  IS 'the maximum-likelihood Mallows model of weighted rankings with ties';

CREATE FUNCTION rimppd_mixture_step(internal, anyarray, integer) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer) IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer)
  IS 'a Mallows mixture, heaviest first, of complete rankings';

CREATE FUNCTION rimppd_mixture_step(internal, anyarray, integer, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer, float8)
  IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer, weight float8) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer, float8)
  IS 'a Mallows mixture, heaviest first, of weighted complete rankings';

CREATE FUNCTION rimppd_mixture_step(internal, anyarray, integer, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer, text) IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer, unlisted text) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer, text)
  IS 'a Mallows mixture, heaviest first, of incomplete rankings';

CREATE FUNCTION rimppd_mixture_step(internal, anyarray, integer, float8, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer, float8, text)
  IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer, weight float8, unlisted text) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer, float8, text)
  IS 'a Mallows mixture, heaviest first, of weighted incomplete rankings';

CREATE FUNCTION rimppd_mixture_step(internal, anyarray, integer, text, float8[]) RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer, text, float8[])
  IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer, unlisted text, ranks float8[]) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer, text, float8[])
  IS 'a Mallows mixture, heaviest first, of rankings with ties';

CREATE FUNCTION rimppd_mixture_step(
    internal, anyarray, integer, float8, text, float8[])
  RETURNS internal
  AS 'MODULE_PATHNAME', 'rimppd_mixture_step' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rimppd_mixture_step(internal, anyarray, integer, float8, text, float8[])
  IS 'internal to rimppd';
CREATE AGGREGATE mallows_mixture_fit(ranking anyarray, components integer, weight float8, unlisted text, ranks float8[]) (
  SFUNC = rimppd_mixture_step, STYPE = internal, FINALFUNC = rimppd_mixture_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE mallows_mixture_fit(anyarray, integer, float8, text, float8[])
  IS 'a Mallows mixture, heaviest first, of weighted rankings with ties';

CREATE FUNCTION mixture_log_likelihood(
    mixture mallows_component[], ranking anycompatiblearray, unlisted text DEFAULT NULL,
    ranks float8[] DEFAULT NULL)
  RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_mixture_log_likelihood' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION mixture_log_likelihood(mallows_component[], anycompatiblearray, text, float8[])
  IS 'the log of the probability of a ranking under a mixture';

CREATE FUNCTION mixture_posterior(
    mixture mallows_component[], ranking anycompatiblearray, unlisted text DEFAULT NULL,
    ranks float8[] DEFAULT NULL)
  RETURNS float8[]
  AS 'MODULE_PATHNAME', 'rimppd_mixture_posterior' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION mixture_posterior(mallows_component[], anycompatiblearray, text, float8[])
  IS 'for each component, the probability that the ranking came from it';

CREATE FUNCTION mixture_component(
    mixture mallows_component[], ranking anycompatiblearray, unlisted text DEFAULT NULL,
    ranks float8[] DEFAULT NULL)
  RETURNS integer
  AS 'MODULE_PATHNAME', 'rimppd_mixture_component' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION mixture_component(mallows_component[], anycompatiblearray, text, float8[])
  IS 'the subscript of the component that the ranking most likely came from';

CREATE FUNCTION read_preflib(
    content bytea)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_preflib_bytes' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_preflib(bytea)
  IS 'the distinct orders of a PrefLib soc, soi, toc or toi file';

CREATE FUNCTION read_preflib(
    content text)
  RETURNS TABLE (voters bigint, ranking text[], ranks integer[])
  AS 'MODULE_PATHNAME', 'rimppd_read_preflib_text' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION read_preflib(text)
  IS 'the distinct orders of a PrefLib soc, soi, toc or toi file';

-- Looking at a model

CREATE FUNCTION ranking_probability(model mallows, ranking anycompatiblearray) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_ranking_probability' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ranking_probability(mallows, anycompatiblearray)
  IS 'the probability of a complete ranking or of a sub-ranking';

CREATE FUNCTION sample_rankings(
    model mallows, count bigint, seed bigint DEFAULT NULL)
  RETURNS TABLE (ranking text[])
  AS 'MODULE_PATHNAME', 'rimppd_sample_rankings' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sample_rankings(mallows, bigint, bigint)
  IS 'random rankings; the seed defaults to rimppd.seed';

CREATE FUNCTION rank_distribution(
    model mallows)
  RETURNS TABLE (item text, rank integer, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_rank_distribution' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rank_distribution(mallows) IS 'the probability of each rank for each item';

CREATE FUNCTION pairwise_probabilities(
    model mallows)
  RETURNS TABLE (a text, b text, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_pairwise_probabilities' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pairwise_probabilities(mallows)
  IS 'for each pair of items, the probability that a is ranked before b';

CREATE FUNCTION expected_ranks(model mallows) RETURNS TABLE (item text, expected_rank float8)
  AS 'MODULE_PATHNAME', 'rimppd_expected_ranks' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION expected_ranks(mallows) IS 'the mean rank of each item, from 1';

CREATE FUNCTION ranking_probability(model rim, ranking anycompatiblearray) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_ranking_probability' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ranking_probability(rim, anycompatiblearray)
  IS 'the probability of a complete ranking or of a sub-ranking';

CREATE FUNCTION sample_rankings(
    model rim, count bigint, seed bigint DEFAULT NULL)
  RETURNS TABLE (ranking text[])
  AS 'MODULE_PATHNAME', 'rimppd_sample_rankings' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sample_rankings(rim, bigint, bigint)
  IS 'random rankings; the seed defaults to rimppd.seed';

CREATE FUNCTION rank_distribution(
    model rim)
  RETURNS TABLE (item text, rank integer, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_rank_distribution' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rank_distribution(rim) IS 'the probability of each rank for each item';

CREATE FUNCTION pairwise_probabilities(model rim) RETURNS TABLE (a text, b text, probability float8)
  AS 'MODULE_PATHNAME', 'rimppd_pairwise_probabilities' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pairwise_probabilities(rim)
  IS 'for each pair of items, the probability that a is ranked before b';

CREATE FUNCTION expected_ranks(model rim) RETURNS TABLE (item text, expected_rank float8)
  AS 'MODULE_PATHNAME', 'rimppd_expected_ranks' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION expected_ranks(rim) IS 'the mean rank of each item, from 1';

CREATE FUNCTION kendall_distance(a anycompatiblearray, b anycompatiblearray) RETURNS bigint
  AS 'MODULE_PATHNAME', 'rimppd_kendall_distance' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kendall_distance(anycompatiblearray, anycompatiblearray)
  IS 'the number of pairs that two rankings of the same items order differently';

CREATE FUNCTION phi_to_theta(phi float8) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_phi_to_theta' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION phi_to_theta(float8) IS 'theta = -ln(phi)';

CREATE FUNCTION theta_to_phi(theta float8) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_theta_to_phi' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION theta_to_phi(float8) IS 'phi = exp(-theta)';

CREATE FUNCTION phi_to_alpha(phi float8, items integer) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_phi_to_alpha' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION phi_to_alpha(float8, integer) IS 'alpha = -items * ln(phi), as in BayesMallows';

CREATE FUNCTION alpha_to_phi(alpha float8, items integer) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_alpha_to_phi' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION alpha_to_phi(float8, integer) IS 'phi = exp(-alpha / items)';

CREATE FUNCTION phi_to_normalized(phi float8, items integer) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_phi_to_normalized' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION phi_to_normalized(float8, integer)
  IS 'the expected Kendall distance, as a share of the uniform one';

CREATE FUNCTION normalized_to_phi(normalized float8, items integer) RETURNS float8
  AS 'MODULE_PATHNAME', 'rimppd_normalized_to_phi' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION normalized_to_phi(float8, integer) IS 'the phi that has this normalised value';

-- Say how to load the library, unless that is set up

CREATE FUNCTION rimppd_check_preload() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE c;
SET LOCAL client_min_messages = notice;
SELECT rimppd_check_preload();
SET LOCAL client_min_messages = warning;
DROP FUNCTION rimppd_check_preload();

-- The SQL of docs/tutorial.md. Run it from a folder that has the three CSV files.
CREATE EXTENSION IF NOT EXISTS rimppd;
CREATE TABLE rankings (respondent int, ranking text[]);
CREATE TABLE respondents (respondent int PRIMARY KEY, sex text, age_band text,
  childhood_region text, childhood_east_west text, region text, east_west text);
CREATE TABLE items (name text PRIMARY KEY, style text, major_group text, minor_group text,
  oiliness real, eating_frequency real, price real, sold_frequency real);
\copy rankings FROM 'rankings.csv' CSV HEADER
\copy respondents FROM 'respondents.csv' CSV HEADER
\copy items FROM 'items.csv' CSV HEADER
CREATE TABLE said AS
  SELECT respondent, observed(ranking[:3 + respondent % 3], 'below') AS ballot FROM rankings;
ANALYZE said, respondents, items;

CREATE TABLE fits AS
  SELECT fit_model(ballot) AS best, fit_model(ballot, 'mallows', 1) AS simplest FROM said;
SELECT round(weight::numeric, 2) AS weight, family, (model_items(model))[:3] AS favourites
FROM fits, components(best);

CREATE TABLE checks AS
  SELECT name AS model, (unnest(fit_check(model, observed(ranking, 'below')))).*
  FROM fits, LATERAL (VALUES ('best', best), ('simplest', simplest)) m(name, model), rankings GROUP BY name;
SELECT model, round(100 * max(abs(predicted - observed))) AS worst_error_in_points
FROM checks GROUP BY model ORDER BY model;

CREATE VIEW people AS SELECT respondent, given(best, ballot) AS model FROM said, fits;
SELECT name, round(expected_value(rank_of(model, name))::numeric, 1) AS expected_rank
FROM people, items WHERE respondent = 3 ORDER BY 2, 1 LIMIT 5;

SELECT r.age_band, round(count_session(*)) AS people
FROM people p JOIN respondents r USING (respondent), items cheap, items dear
WHERE prefers(p.model, cheap.name, dear.name)
  AND cheap.major_group = dear.major_group AND 3 * cheap.price < dear.price
GROUP BY r.age_band ORDER BY r.age_band;

SELECT r.age_band, count(DISTINCT respondent) AS people
FROM rankings JOIN respondents r USING (respondent), items cheap, items dear
WHERE array_position(ranking, cheap.name) < array_position(ranking, dear.name)
  AND cheap.major_group = dear.major_group AND 3 * cheap.price < dear.price
GROUP BY r.age_band ORDER BY r.age_band;

SELECT item, round(expected_score) AS points, round(win_probability::numeric, 2) AS wins
FROM unnest((SELECT election(model, 'borda') FROM people)) LIMIT 3;

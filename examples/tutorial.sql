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
ANALYZE rankings, respondents, items;

CREATE TABLE overall AS SELECT mallows_fit(ranking) AS model FROM rankings;
SELECT mallows_center(model), round(mallows_phi(model)::numeric, 2) AS phi FROM overall;

SELECT item, rank, round(100 * probability) FROM overall, rank_distribution(model) \crosstabview

CREATE TABLE mixtures AS
  SELECT k, mallows_mixture_fit(ranking, k) AS parts FROM generate_series(1, 4) k, rankings GROUP BY k;
SELECT k, round(sum(mixture_log_likelihood(parts, ranking))) AS log_likelihood
FROM mixtures, rankings GROUP BY k ORDER BY k;

CREATE TABLE tastes AS
  SELECT respondent, (parts[mixture_component(parts, ranking)]).model
  FROM mixtures, rankings WHERE k = 3;

SELECT round(count_session(*)) AS people
FROM tastes t, items cheap, items dear
WHERE prefers(t.model, cheap.name, dear.name)
  AND cheap.major_group = dear.major_group AND 3 * cheap.price < dear.price;

SELECT r.age_band, round(count_session(*)) AS people
FROM tastes t JOIN respondents r USING (respondent), items cheap, items dear
WHERE prefers(t.model, cheap.name, dear.name)
  AND cheap.major_group = dear.major_group AND 3 * cheap.price < dear.price
GROUP BY r.age_band ORDER BY r.age_band;

SELECT session AS respondent, round(probability::numeric, 3) AS probability
FROM unnest((
  SELECT top_sessions(t.respondent, 3)
  FROM tastes t, items cheap, items dear
  WHERE prefers(t.model, cheap.name, dear.name)
    AND cheap.major_group = dear.major_group AND 3 * cheap.price < dear.price));

CREATE EXTENSION amcheck;
CREATE TABLE models (m mallows, r rim) PARTITION BY HASH (m);
CREATE TABLE models_0 PARTITION OF models FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE models_1 PARTITION OF models FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO models SELECT m, m FROM generate_series(1, 500) i, mallows(ARRAY[i % 7, 7 + i % 5, 20], 1.0 / i) m;
CREATE INDEX by_model ON models_0 (m, r);
CREATE INDEX ON models USING hash (r);
CREATE VIEW answers AS SELECT voter, probability(*) FROM polls WHERE prefers(model, 'Rubio', 'Sanders') GROUP BY 1;
CREATE MATERIALIZED VIEW stored_answers AS TABLE answers;

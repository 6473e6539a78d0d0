\set VERBOSITY terse
\set hex `od -An -v -tx1 examples/trees.toi | tr -d ' \n'`
CREATE TABLE file AS SELECT convert_from(decode(:'hex', 'hex'), 'UTF8') AS content;
SELECT r.* FROM file, read_preflib(content) r;

-- The legacy layout. Equal orders are merged, and equal names are told apart.
SELECT * FROM read_preflib(E'3\n1, Ash \n2,Write-In\n3,Write-In\n7,7,3\n4,1,{3,2}\n2,3,1\n1,1,{2,3}\n');

-- Files as people save them
CREATE FUNCTION utf16(content text, little boolean) RETURNS bytea LANGUAGE sql AS $$
  SELECT string_agg(substr(int4send(ascii(c)), 3 + little::int, 1) || substr(int4send(ascii(c)), 4 - little::int, 1), '' ORDER BY n)
  FROM regexp_split_to_table(content, '') WITH ORDINALITY t(c, n) $$;
SELECT variant, ARRAY(SELECT r::text FROM read_preflib(bytes) r) = ARRAY(SELECT r::text FROM read_preflib(content) r) AS same
FROM file, LATERAL (VALUES
  ('byte-order mark', '\xefbbbf' || convert_to(content, 'UTF8')),
  ('UTF-16LE', '\xfffe' || utf16(content, true)),
  ('UTF-16BE without a mark', utf16(content, false)),
  ('Windows-1252', convert_to(content, 'WIN1252')),
  ('CRLF and blank lines', convert_to(replace(content, E'\n', E' \r\n\r\n'), 'UTF8')),
  ('CR', convert_to(replace(content, E'\n', E'\r'), 'UTF8')),
  ('spaces', convert_to(regexp_replace(content, '([0-9}])([,:])', E' \\1 \\2\t', 'g'), 'UTF8')),
  ('letter case', convert_to(replace(replace(content, 'NUMBER', 'Number'), 'ALTERNATIVE NAME', 'alternative  name'), 'UTF8'))
) v(variant, bytes);

-- Broken files
SELECT read_preflib('');
SELECT read_preflib(replace(content, '4: 1,4', '5: 1,4')) FROM file;
SELECT read_preflib(replace(content, 'ORDERS: 5', 'ORDERS: 6')) FROM file;
SELECT read_preflib(replace(content, 'ALTERNATIVES: 4', 'ALTERNATIVES: 5')) FROM file;
SELECT read_preflib(replace(content, '4: 1,4', '4: 1,9')) FROM file;
SELECT read_preflib(replace(content, '4: 1,4', '4: 1,1')) FROM file;
SELECT read_preflib(replace(content, '4: 1,4', 'four: 1,4')) FROM file;
SELECT read_preflib(replace(content, '{1,2}', '{1,2')) FROM file;
SELECT read_preflib(replace(content, 'TYPE: toi', 'TYPE: soi')) FROM file;
SELECT read_preflib(replace(content, 'TYPE: toi', 'TYPE: wmd')) FROM file;
SELECT read_preflib(E'3\n1,Ash\n');
SELECT read_preflib('\xe9' || convert_to(content, 'UTF8')) FROM file;

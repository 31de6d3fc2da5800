-- only the filters that cannot fail are copied
SELECT sum(cents) FROM sales s JOIN calendar c USING (sk) WHERE year = 2021 AND name LIKE 'J%' AND 'x' LIKE name AND price > 1::float8 AND 12 / month > 2
--------
SELECT sum(cents) FROM sales s JOIN calendar c USING (sk) WHERE year = 2021 AND name LIKE 'J%' AND 'x' LIKE name AND price > 1::float8 AND 12 / month > 2
  AND s.sk BETWEEN (SELECT min(sk) FROM calendar c WHERE year = 2021 AND name LIKE 'J%')
    AND (SELECT max(sk) FROM calendar c WHERE year = 2021 AND name LIKE 'J%')
-- key-range: always equal

-- a filter with an index of its own
SELECT score FROM pulses p JOIN comments c ON c.post = p.id WHERE source = 'a' AND stamp >= '2025-06-01'
--------
SELECT score FROM pulses p JOIN comments c ON c.post = p.id WHERE source = 'a' AND stamp >= '2025-06-01'
  AND c.post BETWEEN (SELECT min(id + 0) FROM pulses p WHERE source = 'a' AND stamp >= '2025-06-01')
    AND (SELECT max(id + 0) FROM pulses p WHERE source = 'a' AND stamp >= '2025-06-01')
-- key-range: always equal

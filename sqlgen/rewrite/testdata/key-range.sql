-- only the filters that cannot fail are copied
SELECT sum(cents) FROM sales s JOIN calendar c USING (sk) WHERE year = 2021 AND name LIKE 'J%' AND 'x' LIKE name AND price > 1::float8 AND 12 / month > 2
--------
SELECT sum(cents) FROM sales s JOIN calendar c USING (sk) WHERE year = 2021 AND name LIKE 'J%' AND 'x' LIKE name AND price > 1::float8 AND 12 / month > 2
  AND s.sk BETWEEN (SELECT min(sk) FROM calendar c WHERE year = 2021 AND name LIKE 'J%')
    AND (SELECT max(sk) FROM calendar c WHERE year = 2021 AND name LIKE 'J%')
-- key-range: always equal

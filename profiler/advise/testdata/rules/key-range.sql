-- case: a filter on a dimension
SELECT sum(cents) FROM refunds r JOIN calendar c ON c.sk = r.sk WHERE c.year = 2021;
-- gives: AND r.sk BETWEEN (SELECT min(sk) FROM calendar c WHERE c.year = 2021) AND (SELECT max(sk) FROM calendar c WHERE c.year = 2021)
-- always equal

-- case: filters in ON, and no WHERE
SELECT month, sum(cents) FROM sales s JOIN calendar c ON c.sk = s.sk AND (year = 2020 OR year = 2022) GROUP BY month;
-- gives: 2022) WHERE s.sk BETWEEN (SELECT min(sk) FROM calendar c WHERE (year = 2020 OR year = 2022))

-- case: OR at the top of WHERE
SELECT count(*) FROM sales JOIN calendar USING (sk) WHERE year = 2020 OR day = '2021-01-05';
-- gives: WHERE (year = 2020 OR day = '2021-01-05') AND sales.sk BETWEEN

-- case: a filter with a subquery, and no key that passes
SELECT count(*) FROM refunds r, calendar c WHERE r.sk = c.sk AND c.year = (SELECT max(code) FROM zones);
-- gives: AND r.sk BETWEEN (SELECT min(sk) FROM calendar c WHERE c.year = (SELECT max(code) FROM zones))

-- case: facts from a set operation
SELECT sum(cents) FROM (SELECT sk, cents FROM sales UNION ALL SELECT sk, -cents FROM refunds) f JOIN calendar c USING (sk) WHERE year = 2021;
-- gives: AND f.sk BETWEEN

-- case: a filter that also reads the facts is not copied
SELECT count(*) FROM refunds r, calendar c WHERE r.sk = c.sk AND c.year = 2021 AND c.month = r.cents;
-- gives: (SELECT max(sk) FROM calendar c WHERE c.year = 2021)

-- case: an outer join keeps the other facts
SELECT count(*) FROM refunds r LEFT JOIN calendar c ON c.sk = r.sk AND c.year = 2021;
-- wrong: SELECT count(*) FROM refunds r LEFT JOIN calendar c ON c.sk = r.sk AND c.year = 2021 WHERE r.sk BETWEEN 3660 AND 7300

-- case: an inner join under an outer one
SELECT count(*) FROM zones z LEFT JOIN (refunds r JOIN calendar c ON c.sk = r.sk AND c.year = 2021) ON r.cents = z.code;
-- wrong: SELECT count(*) FROM zones z LEFT JOIN (refunds r JOIN calendar c ON c.sk = r.sk AND c.year = 2021) ON r.cents = z.code WHERE r.sk BETWEEN 3660 AND 7300

-- case: a filter that picks among ties
SELECT count(*) FROM refunds JOIN calendar USING (sk) WHERE year = (SELECT year FROM calendar LIMIT 1);
-- refused: applies to the shape

-- case: advice that was already taken
SELECT count(*) FROM refunds r JOIN calendar c USING (sk) WHERE year = 2021 AND r.sk BETWEEN (SELECT 3660) AND (SELECT 7300);
-- refused: foreign key

-- case: a filter that fails on rows that the join does not reach is not copied
SELECT b.id FROM bids b JOIN lots l ON l.id = b.lot WHERE b.id = 7 AND l.size < 2000000 AND l.code::int > 3;
-- gives: (SELECT max(id) FROM lots l WHERE l.size < 2000000)

-- case: the filters that cannot fail
SELECT b.id FROM bids b JOIN lots l ON l.id = b.lot WHERE lower(l.code) LIKE '1%' AND l.kind = ANY ('{0,1}') AND l.size / 2 NOT IN (1, 2.5) AND l.id IN (SELECT code FROM zones);
-- gives: (SELECT max(id) FROM lots l WHERE lower(l.code) LIKE '1%' AND l.kind = ANY ('{0,1}') AND l.size / 2 NOT IN (1, 2.5) AND l.id IN (SELECT code FROM zones))

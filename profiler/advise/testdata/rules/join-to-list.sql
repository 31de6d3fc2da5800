-- case: facts with no row in the dimension, and several runs of keys
SELECT sum(cents), max(sk) FROM refunds JOIN calendar USING (sk) WHERE month = 3;
-- gives: FROM refunds WHERE refunds.sk = ANY (ARRAY(SELECT sk FROM calendar WHERE month = 3))
-- always equal

-- case: no key passes
SELECT count(*) FROM calendar c, refunds r WHERE c.sk = r.sk AND year = 1999 AND cents > 5;
-- gives: SELECT count(*) FROM refunds r WHERE r.sk = ANY (ARRAY(SELECT sk FROM calendar c WHERE year = 1999)) AND cents > 5

-- case: the dimension first, with its filter in ON, and an outer join after it
SELECT r.*, z.id FROM calendar c JOIN refunds r ON r.sk = c.sk AND c.late LEFT JOIN zones z ON z.id = r.cents;
-- gives: FROM refunds r LEFT JOIN zones z ON z.id = r.cents WHERE r.sk = ANY

-- case: the fact may be added as NULL
SELECT z.id, r.cents FROM zones z LEFT JOIN refunds r ON r.cents = z.id JOIN calendar c ON c.sk = r.sk WHERE month = 3;
-- gives: ON r.cents = z.id WHERE r.sk = ANY

-- case: the whole join may be added as NULL
SELECT z.id, r.cents FROM zones z LEFT JOIN (refunds r JOIN calendar c ON c.sk = r.sk AND month = 3 AND year = 1999) ON r.cents = z.id;
-- wrong: SELECT z.id, r.cents FROM zones z LEFT JOIN refunds r ON r.cents = z.id WHERE r.sk = ANY (ARRAY(SELECT sk FROM calendar WHERE month = 3 AND year = 1999))

-- case: a key that is not unique
SELECT count(*) FROM refunds r JOIN calendar c ON c.year = r.sk WHERE month = 3;
-- wrong: SELECT count(*) FROM refunds r WHERE r.sk = ANY (ARRAY(SELECT year FROM calendar WHERE month = 3))

-- case: the dimension gives a column
SELECT day, cents FROM refunds JOIN calendar USING (sk) WHERE month = 3;

-- case: the fact belongs to an outer query
SELECT count(*) FROM refunds r WHERE EXISTS (SELECT FROM calendar c WHERE c.sk = r.sk AND month = 3);

-- a dimension that only filters
-- estimate: 90
SELECT sum(cents) FROM sales s JOIN calendar c USING (sk) WHERE month = 12
--------
SELECT sum(cents) FROM sales s WHERE s.sk = ANY (ARRAY(SELECT sk FROM calendar c WHERE month = 12))
-- join-to-list: always equal

-- too many keys
-- estimate: 3000
SELECT sum(n) FROM uses u JOIN grants g ON g.id = u.grant_id WHERE g.created_at > '2025-06-01'
--------
SELECT sum(n) FROM uses u WHERE u.grant_id = ANY (ARRAY(SELECT id FROM grants g WHERE g.created_at > '2025-06-01'))
-- join-to-list (poor): always equal

-- the dimension's rows are locked too
DELETE FROM sales WHERE cents IN (SELECT cents FROM sales s JOIN calendar c USING (sk) WHERE month = 12 FOR UPDATE SKIP LOCKED)
--------
-- unchanged: key-range is not used on this write, as it could change which rows are locked
-- reads: SELECT sales.* FROM sales WHERE cents IN (SELECT cents FROM sales s JOIN calendar c USING (sk) WHERE month = 12 )

-- a write tests a changed row again, against the one row that it had joined
UPDATE sales s SET cents = 0 FROM events e JOIN calendar c ON month = 12 WHERE s.sk = c.sk AND e.id = s.cents
--------
-- unchanged: sk makes no band on month
-- reads: SELECT s.* FROM sales s, events e JOIN calendar c ON month = 12 WHERE s.sk = c.sk AND e.id = s.cents

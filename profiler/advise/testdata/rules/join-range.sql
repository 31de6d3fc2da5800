-- case: an outer join
SELECT c.sk, r.cents FROM calendar c LEFT JOIN refunds r ON r.sk = c.sk WHERE c.sk > 10780;
-- gives: ON r.sk = c.sk AND r.sk > 10780 WHERE
-- wrong: SELECT c.sk, r.cents FROM calendar c LEFT JOIN refunds r ON r.sk = c.sk WHERE c.sk > 10780 AND r.sk > 10780

-- case: a bound that only the matches have
SELECT count(*) FROM refunds r LEFT JOIN calendar c ON r.sk = c.sk AND c.sk > 10780;
-- wrong: SELECT count(*) FROM refunds r LEFT JOIN calendar c ON r.sk = c.sk AND c.sk > 10780 WHERE r.sk > 10780

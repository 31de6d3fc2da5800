-- case: after a join
SELECT DISTINCT l.* FROM lots l JOIN bids b ON b.lot = l.id ORDER BY size DESC LIMIT 3;
-- gives: GROUP BY l.id ORDER BY
-- always equal

-- case: a key does not cover child tables
SELECT DISTINCT id FROM parents;
-- wrong: SELECT id FROM parents

-- case: after a join
SELECT DISTINCT l.* FROM lots l JOIN bids b ON b.lot = l.id ORDER BY size DESC LIMIT 3;
-- gives: GROUP BY l.id ORDER BY l.size DESC LIMIT 3))
-- always equal

-- case: a key does not cover child tables
SELECT DISTINCT id FROM parents;
-- wrong: SELECT id FROM parents

-- case: a later page
SELECT DISTINCT l.* FROM lots l JOIN bids b ON b.lot = l.id WHERE b.id < 9 OR kind = 0 ORDER BY kind, 1 DESC LIMIT 3 OFFSET 9;
-- gives: ORDER BY l.kind, l.id DESC LIMIT 12))

-- case: no LIMIT
SELECT DISTINCT l.* FROM lots l JOIN bids b ON b.lot = l.id;
-- gives: b.lot = l.id GROUP BY l.id

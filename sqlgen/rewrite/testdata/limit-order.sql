-- a batch
DELETE FROM samples WHERE id IN (SELECT id FROM samples WHERE noted <= '2025-02-08' LIMIT 500)
--------
DELETE FROM samples WHERE id IN (SELECT id FROM samples WHERE noted <= '2025-02-08' ORDER BY noted LIMIT 500)
-- limit-order: always equal
-- reads: SELECT samples.* FROM samples WHERE id IN (SELECT id FROM samples WHERE noted <= '2025-02-08' LIMIT 500)

-- which rows are taken would change a sum
SELECT sum(level) FROM (SELECT level FROM samples WHERE noted <= '2025-02-08' LIMIT 500) x
--------
-- unchanged

-- no index
SELECT * FROM samples WHERE level > 5 LIMIT 10
--------
-- unchanged: id makes no band on level

-- the view has an order
SELECT * FROM urgent WHERE noted <= '2025-02-08' LIMIT 3
--------
-- unchanged

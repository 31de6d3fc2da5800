-- a key that the next one orders
SELECT * FROM calendar ORDER BY year, quarter, month
--------
SELECT * FROM calendar ORDER BY year, month
-- shorten-order: month orders quarter

-- a tiebreaker stays where the time is unique by accident
SELECT id FROM posts ORDER BY created_at DESC, id DESC
--------
-- unchanged: it is false that id orders created_at

-- the sort is needed anyway
SELECT * FROM calendar ORDER BY month, name
--------
SELECT * FROM calendar ORDER BY month
-- shorten-order (poor): month determines name

-- an index gives the rest
SELECT * FROM calendar ORDER BY sk, name
--------
SELECT * FROM calendar ORDER BY sk
-- shorten-order: always equal

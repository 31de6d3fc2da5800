-- the newest rows
SELECT id FROM events ORDER BY created_at DESC LIMIT 20
--------
SELECT id FROM events ORDER BY id DESC LIMIT 20
-- order-by-index: id orders created_at

-- the key is the tiebreaker
SELECT id FROM events ORDER BY created_at DESC, id DESC LIMIT 20
--------
SELECT id FROM events ORDER BY id DESC LIMIT 20
-- order-by-index: id orders created_at, id

-- another tiebreaker is not lost because the time has no ties yet
SELECT id FROM events ORDER BY created_at, cents LIMIT 20
--------
-- unchanged: it is false that cents orders created_at

-- a window keeps its ties
SELECT rank() OVER (ORDER BY day) FROM events
--------
-- unchanged: it is false that id and day sort alike

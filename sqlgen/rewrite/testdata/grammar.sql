-- a table named as a later keyword
-- version: 15
SELECT * FROM system_user ORDER BY System_User.system_user LIMIT 5
--------
SELECT * FROM system_user ORDER BY id LIMIT 5
-- order-by-index: id orders "system_user"

-- a column named so
-- version: 15
SELECT id FROM "system_user" WHERE id > 3 ORDER BY system_user LIMIT 5
--------
SELECT id FROM "system_user" WHERE id > 3 ORDER BY id LIMIT 5
-- order-by-index: id orders "system_user"

-- the same word where it is a keyword
-- version: 16
SELECT id FROM "system_user" WHERE id > 3 ORDER BY system_user LIMIT 5
--------
-- unchanged

-- a function named so
-- version: 16
SELECT json_value(code), json_table(1, 2) FROM events ORDER BY created_at LIMIT 5
--------
SELECT json_value(code), json_table(1, 2) FROM events ORDER BY id LIMIT 5
-- order-by-index: id orders created_at

-- a no-break space
SELECT id FROM events
--------
-- error: line 1 of the statement has a no-break space (U+00A0), which PostgreSQL reads as part of a name: syntax error at or near "SELECT id"

-- one after a number, on the second line
SELECT id
FROM events LIMIT 5 OFFSET 1
--------
-- error: line 2 of the statement has a no-break space (U+202F), which PostgreSQL reads as part of a name: trailing junk after numeric literal at or near "5 OFFSET"

-- typographic quotes
SELECT id FROM events WHERE code = ‘a b’
--------
-- error: line 1 of the statement has a typographic quote (U+2018), which PostgreSQL reads as part of a name: syntax error at or near "b’"

-- a zero-width space
​SELECT 1
--------
-- error: line 1 of the statement has a zero-width character (U+200B), which PostgreSQL reads as part of a name: syntax error at or near "​SELECT"

-- a typographic dash
SELECT 1 FROM events WHERE id = 2 – 1
--------
-- error: line 1 of the statement has a typographic dash (U+2013), which PostgreSQL reads as part of a name: syntax error at or near "–"

-- in quotes they are no fault
SELECT ' ', "’" FROM FROM
--------
-- error: syntax error at or near "FROM"

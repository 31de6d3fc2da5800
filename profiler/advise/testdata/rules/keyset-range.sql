-- case: a row comparison
SELECT seq FROM logins WHERE tenant > 1 OR tenant = 1 AND seq > 90 ORDER BY tenant, seq LIMIT 20;
-- gives: WHERE (tenant, seq) > (1, 90) ORDER BY
-- always equal

-- case: opposite directions
SELECT seq FROM logins WHERE tenant > 1 OR tenant = 1 AND seq < 5;
-- gives: AND tenant >= 1
-- wrong: SELECT seq FROM logins WHERE (tenant, seq) > (1, 5)

-- case: a page that ends in NULLs
SELECT page FROM drafts WHERE number > 18 OR number = 18 AND page > 0 OR number IS NULL;
-- wrong: SELECT page FROM drafts WHERE (number, page) > (18, 0)

-- case: the latest row of each group
SELECT DISTINCT ON (tenant) tenant, at FROM logins ORDER BY tenant, seq DESC;
-- gives: WHERE tenant < skip.tenant ORDER BY tenant DESC, seq DESC LIMIT 1
-- always equal

-- case: NULL is a group
SELECT DISTINCT number FROM drafts;
-- gives: UNION ALL (SELECT number FROM drafts WHERE number IS NULL

-- case: days, over a change of the clocks
SELECT DISTINCT date_trunc('day', stamped) FROM visits;
-- gives: WITH RECURSIVE

-- case: row_number under an outer join
SELECT z.id, l.at FROM zones z LEFT JOIN (SELECT *, row_number() OVER (PARTITION BY tenant ORDER BY seq DESC) AS n FROM logins) l ON l.tenant = z.code AND n = 1;
-- gives: WITH RECURSIVE

-- case: the rows of the preserved side all count
SELECT count(*) FROM (SELECT row_number() OVER (PARTITION BY tenant ORDER BY seq) AS n FROM logins) l LEFT JOIN zones z ON n = 1;
-- wrong: SELECT 6

-- case: the row with its group's max
SELECT * FROM logins l WHERE seq = (SELECT max(seq) FROM logins WHERE tenant = l.tenant);
-- gives: WHERE tenant < skip.tenant ORDER BY tenant DESC, seq DESC LIMIT 1
-- always equal

-- case: every row that ties for the max counts
SELECT count(*) FROM calendar c WHERE month = (SELECT max(month) FROM calendar WHERE year = c.year);
-- wrong: SELECT 3::bigint

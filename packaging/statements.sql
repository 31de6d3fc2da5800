-- For docker-compose.yml: the view from which pgorder advise takes the costliest queries.
CREATE EXTENSION pg_stat_statements;

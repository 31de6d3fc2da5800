package session

// ClusterIDQuery returns the server's system identifier as text. Some hosts refuse it.
const ClusterIDQuery = `SELECT system_identifier::pg_catalog.text FROM pg_catalog.pg_control_system()`

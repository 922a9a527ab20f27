package postgres

// SharedWrites is a query for the number of changes that the session has lately
// made to what all of a server's databases share, such as roles. It counts those
// of the current transaction, so they can be seen before they are committed.
// Every object's owner is recorded in pg_shdepend, and goes with the database.
const SharedWrites = `
	SELECT sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid))::bigint
	FROM pg_catalog.pg_class WHERE relisshared AND relkind = 'r' AND relname <> 'pg_shdepend'`

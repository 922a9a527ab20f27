-- Writes builtins.txt from a PostgreSQL server that has the contrib extensions:
--
--     psql -qAt -f builtins.sql SCRATCH_DATABASE > builtins.txt
--
-- Each line is a function's name and its kind. Functions that run SQL which they
-- are given, or keep data outside tables, are left out so that they count as unread.
BEGIN;
CREATE EXTENSION btree_gist;
CREATE EXTENSION citext;
CREATE EXTENSION cube;
CREATE EXTENSION earthdistance;
CREATE EXTENSION fuzzystrmatch;
CREATE EXTENSION hstore;
CREATE EXTENSION intarray;
CREATE EXTENSION isn;
CREATE EXTENSION ltree;
CREATE EXTENSION pg_stat_statements;
CREATE EXTENSION pg_trgm;
CREATE EXTENSION pgcrypto;
CREATE EXTENSION unaccent;
CREATE EXTENSION "uuid-ossp";

SELECT proname || ' ' || CASE
        WHEN bool_or(prokind = 'a') THEN 'aggregate'
        WHEN bool_or(proretset) THEN 'set'
        WHEN bool_and(provolatile = 'i') THEN 'immutable'
        ELSE 'scalar'
    END
FROM pg_proc
WHERE pronamespace <> 'information_schema'::regnamespace
    AND NOT 'internal'::regtype = ANY (proargtypes::oid[] || prorettype)
    AND NOT 'cstring'::regtype = ANY (proargtypes::oid[] || prorettype)
    AND prorettype <> 'trigger'::regtype
    AND proname !~ '^(lo_|loread$|lowrite$|binary_upgrade_|ts_stat$|ts_rewrite$)|_to_xml'
GROUP BY proname
ORDER BY proname COLLATE "C";
ROLLBACK;

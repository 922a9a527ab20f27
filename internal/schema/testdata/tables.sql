CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE DOMAIN cents AS bigint CHECK (VALUE >= 0);
CREATE TABLE Owners (
    id bigserial PRIMARY KEY,
    "E-Mail" varchar(80) NOT NULL UNIQUE,
    tags text[],
    mood mood,
    seen timestamp with time zone,
    UNIQUE (id),
    CHECK (id > 0 AND seen IS NOT NULL)
);
CREATE TABLE wallets (
    id int GENERATED ALWAYS AS IDENTITY,
    owner bigint REFERENCES owners ON DELETE CASCADE DEFERRABLE,
    heir bigint,
    balance cents CHECK (balance < 1000),
    doubled bigint GENERATED ALWAYS AS (heir * 2) STORED,
    CONSTRAINT one_each UNIQUE (owner, heir) INCLUDE (balance) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (heir) REFERENCES owners (id) ON DELETE SET NULL ON UPDATE RESTRICT
);
CREATE TABLE IF NOT EXISTS wallets (other int PRIMARY KEY);
CREATE UNIQUE INDEX ON owners (lower("E-Mail"));
CREATE UNIQUE INDEX ON owners (lower("E-Mail"), mood) WHERE seen IS NULL;
CREATE UNIQUE INDEX wallets_id ON wallets (id);
ALTER TABLE wallets ADD PRIMARY KEY USING INDEX wallets_id;
DROP INDEX owners_lower_idx;
ALTER TABLE wallets DROP CONSTRAINT wallets_heir_fkey, ADD FOREIGN KEY (heir) REFERENCES owners;
ALTER TABLE wallets ALTER CONSTRAINT wallets_heir_fkey DEFERRABLE;
ALTER TABLE wallets RENAME heir TO successor;
ALTER TABLE owners RENAME TO people;
ALTER TABLE people DROP CONSTRAINT "owners_E-Mail_key";
ALTER TABLE wallets DROP COLUMN successor CASCADE;
ALTER TABLE people ALTER seen TYPE date, ALTER tags SET NOT NULL, ALTER "E-Mail" DROP NOT NULL;
ALTER TYPE mood RENAME TO temper;
CREATE TABLE copies (LIKE people INCLUDING INDEXES INCLUDING CONSTRAINTS);
CREATE TABLE chosen AS SELECT id, tags AS labels FROM people;
DROP TYPE temper CASCADE;
CREATE TABLE a_table_with_a_name_that_is_long_enough_to_be_cut (and_a_column_with_a_name_that_is_long_too int UNIQUE);
ALTER TABLE a_table_with_a_name_that_is_long_enough_to_be_cut ADD UNIQUE (and_a_column_with_a_name_that_is_long_too);
CREATE TEMPORARY TABLE people (id int);
DROP TABLE people;
BEGIN;
DROP TABLE wallets;
SAVEPOINT half;
ROLLBACK;
BEGIN;
CREATE TABLE kept (id int);
SAVEPOINT half;
CREATE TABLE undone (id int);
ROLLBACK TO half;
COMMIT;
ALTER TABLE people DROP CONSTRAINT owners_pkey CASCADE;
CREATE SCHEMA billing CREATE TABLE wallets (id uuid PRIMARY KEY);
SET search_path = billing, public;
CREATE TABLE invoices (wallet uuid REFERENCES wallets);
ALTER TABLE kept SET SCHEMA billing;
RESET search_path;
ALTER SCHEMA billing RENAME TO money;
DROP SCHEMA money CASCADE;

CREATE TABLE items (id int PRIMARY KEY, name text, stock int);
CREATE TABLE log (item int, what text);
CREATE FUNCTION record() RETURNS trigger LANGUAGE plpgsql AS $body$
BEGIN
    INSERT INTO log VALUES (NEW.id, $$changed; really$$);
    RETURN NEW;
END;
$body$;
CREATE TRIGGER logged AFTER UPDATE OF stock ON items FOR EACH ROW WHEN (NEW.stock < 5) EXECUTE FUNCTION record();
CREATE CONSTRAINT TRIGGER late AFTER INSERT ON items DEFERRABLE FOR EACH ROW EXECUTE PROCEDURE record();
ALTER TABLE items DISABLE TRIGGER late;
ALTER TABLE items ENABLE TRIGGER USER;
ALTER TRIGGER late ON items RENAME TO later;
ALTER FUNCTION record RENAME TO keep_record;
CREATE VIEW scarce AS SELECT * FROM items WHERE stock < 5;
CREATE VIEW totals (item, entries) AS SELECT item, count(*), max(what) FROM log GROUP BY item;
CREATE VIEW joined AS
    WITH named AS (SELECT id, name FROM items)
    SELECT n.*, t.entries, coalesce(t.max, ''), (SELECT stock FROM items i WHERE i.id = n.id)
    FROM named n JOIN totals t ON t.item = n.id;
CREATE MATERIALIZED VIEW frozen AS SELECT id, name::varchar FROM scarce UNION SELECT item, what FROM log;
CREATE UNIQUE INDEX ON frozen (id);
CREATE TRIGGER through INSTEAD OF INSERT ON scarce FOR EACH ROW EXECUTE FUNCTION keep_record();
ALTER TABLE items ADD COLUMN price int;
ALTER TABLE items RENAME stock TO left_over;
ALTER TABLE items RENAME name TO title;
ALTER TABLE items RENAME TO goods;
CREATE RULE twice AS ON DELETE TO goods DO ALSO (INSERT INTO log VALUES (OLD.id, 'a'); INSERT INTO log VALUES (OLD.id, 'b'));
ALTER TABLE goods ENABLE ROW LEVEL SECURITY;
CREATE POLICY cheap ON goods USING (price < 10);
DROP POLICY cheap ON goods;
DROP RULE twice ON goods;
CREATE FUNCTION worth(n int) RETURNS int LANGUAGE sql IMMUTABLE
BEGIN ATOMIC SELECT CASE WHEN n > 0 THEN n END; END;
CREATE UNIQUE INDEX by_worth ON goods (worth(price));
DROP FUNCTION worth(integer) CASCADE;
DROP FUNCTION keep_record CASCADE;
DO $$
BEGIN
    IF NOT EXISTS (SELECT 1 FROM pg_constraint WHERE conname = 'one_title') THEN
        ALTER TABLE goods ADD CONSTRAINT one_title UNIQUE (title);
    END IF;
    IF EXISTS (SELECT FROM information_schema.columns WHERE table_name = 'goods' AND column_name = 'colour') THEN
        DROP TABLE log CASCADE;
    END IF;
END $$;
DO $$ BEGIN ALTER TABLE log ADD FOREIGN KEY (item) REFERENCES goods; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE FUNCTION watch(target regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TRIGGER touched BEFORE UPDATE ON %s FOR EACH ROW EXECUTE FUNCTION touch()', target);
END $$;
SELECT watch('goods');
DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['north', 'South'] LOOP
        EXECUTE 'CREATE TABLE ' || quote_ident(name) || ' (id int PRIMARY KEY)';
    END LOOP;
END $$;

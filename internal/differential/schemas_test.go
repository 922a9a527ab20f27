package differential

import (
	"maps"
	"slices"
)

// All schemas have the same two tables, so that any statement runs on any of
// them. A child's grp names its parent.
const tables = `
CREATE TABLE parents (id int PRIMARY KEY, grp int NOT NULL, tag int, val int NOT NULL, ver int NOT NULL DEFAULT 0);
CREATE TABLE children (id serial PRIMARY KEY, grp int NOT NULL, tag int, val int NOT NULL, ver int NOT NULL DEFAULT 0);
`

func schemas() map[string]string {
	return map[string]string{
		"plain":     tables,
		"unique":    tables + `ALTER TABLE parents ADD UNIQUE (tag); ALTER TABLE children ADD UNIQUE (grp, tag);`,
		"partial":   tables + `CREATE UNIQUE INDEX ON parents (grp) WHERE tag = 1; CREATE UNIQUE INDEX ON children (grp) WHERE tag IS NULL;`,
		"loose":     tables + `ALTER TABLE parents ADD EXCLUDE (tag WITH =); CREATE UNIQUE INDEX ON children ((grp + tag));`,
		"restrict":  tables + `ALTER TABLE children ADD FOREIGN KEY (grp) REFERENCES parents;`,
		"cascade":   tables + `ALTER TABLE children ADD FOREIGN KEY (grp) REFERENCES parents ON DELETE CASCADE ON UPDATE CASCADE;`,
		"triggered": tables + sumTrigger,
	}
}

const sumTrigger = `
ALTER TABLE children ADD FOREIGN KEY (grp) REFERENCES parents;
CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	UPDATE parents SET val = val + NEW.val WHERE id = NEW.grp;
	RETURN NEW;
END $$;
CREATE TRIGGER tally AFTER INSERT OR UPDATE OF val ON children FOR EACH ROW EXECUTE FUNCTION tally();`

func schemaNames() []string { return slices.Sorted(maps.Keys(schemas())) }

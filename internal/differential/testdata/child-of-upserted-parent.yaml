# The foreign key's check sees a parent that an upsert has inserted.
schema: restrict
routines:
  - level: read-committed
    statements:
      - sql: SELECT count(*) FROM parents WHERE grp = 1
        rows: some
        into: [val1]
      - sql: INSERT INTO children (grp, tag, val) VALUES (@x, NULL, @f)
  - level: read-committed
    statements:
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@x, 1, NULL, @n) ON CONFLICT (id) DO UPDATE SET val = excluded.val
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

# The foreign key's check sees a parent that an earlier read did not.
schema: restrict
routines:
  - level: read-committed
    statements:
      - sql: SELECT 1 FROM parents WHERE id = @x
        rows: none
      - sql: INSERT INTO children (grp, tag, val) VALUES (@x, NULL, @n)
  - level: read-committed
    statements:
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@x, 1, NULL, @n)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

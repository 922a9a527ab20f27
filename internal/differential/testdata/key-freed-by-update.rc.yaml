# A unique key's check sees an update that the snapshot does not.
schema: unique
routines:
  - level: read-committed
    statements:
      - sql: SELECT tag FROM parents WHERE id = 1
        rows: some
        into: [tag1]
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (5000, 1, 1, @n)
  - level: read-committed
    statements:
      - sql: UPDATE parents SET tag = NULL WHERE id = 1
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

# An exclusion constraint sees a delete that the snapshot does not.
schema: loose
routines:
  - level: repeatable-read
    statements:
      - sql: SELECT val FROM parents WHERE id = 1
        rows: some
        into: [val1]
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (5, 1, 1, @n)
  - level: repeatable-read
    statements:
      - sql: DELETE FROM parents WHERE id = 1
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

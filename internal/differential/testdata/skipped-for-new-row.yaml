# ON CONFLICT finds a row that was inserted after a search that missed it.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: SELECT 1 FROM parents WHERE id = @x
        rows: none
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@x, 1, NULL, @n) ON CONFLICT DO NOTHING
        rows: none
  - level: read-committed
    statements:
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@x, 1, NULL, @n)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

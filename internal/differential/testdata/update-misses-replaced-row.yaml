# An update that waits for a delete does not find the row that replaces it.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: UPDATE parents SET val = val + @n WHERE id = @x
        rows: counted
  - level: read-committed
    statements:
      - sql: DELETE FROM parents WHERE id = @x
        rows: some
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@x, 1, NULL, @n)
rows:
  - parents VALUES (1, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [1, 1, 0, 1, 0]

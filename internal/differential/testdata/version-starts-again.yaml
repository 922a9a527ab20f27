# A row that is deleted and inserted again has its old version.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: SELECT val, ver FROM parents WHERE id = @x
        rows: some
        into: [val1, ver2]
      - sql: UPDATE parents SET val = @f, ver = ver + 1 WHERE id = @x AND ver = @ver2
        rows: some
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
schedule: [0, 1, 1, 1, 0, 0]

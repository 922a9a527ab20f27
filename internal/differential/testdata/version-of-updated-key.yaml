# A row that is moved onto the key has the old row's version.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: SELECT val, ver FROM parents WHERE id = 1
        rows: some
        into: [val1, ver2]
      - sql: UPDATE parents SET val = @f, ver = ver + 1 WHERE id = 1 AND ver = @ver2
        rows: some
  - level: read-committed
    statements:
      - sql: UPDATE parents SET id = 3, ver = ver + 1 WHERE id = 1
        rows: some
      - sql: UPDATE parents SET id = 1, ver = ver + 1 WHERE id = 2
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10, 1)
  - parents VALUES (2, 1, 1, 20, 0)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 1, 0, 0]

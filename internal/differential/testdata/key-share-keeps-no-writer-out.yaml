# FOR KEY SHARE does not clash with itself, so it guards nothing.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: SELECT 1 FROM parents WHERE id = @x FOR KEY SHARE
        rows: some
      - sql: SELECT val FROM children WHERE id = @x
        rows: some
        into: [val1]
      - sql: UPDATE children SET val = @f WHERE id = @x
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
  - children VALUES (1, 1, NULL, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 0, x: 1, y: [1]}
schedule: [0, 0, 1, 1, 1, 1, 0, 0]

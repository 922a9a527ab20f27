# The foreign key's check sees a delete that the snapshot does not.
schema: restrict
routines:
  - level: read-committed
    statements:
      - sql: SELECT val FROM children WHERE id = 1
        rows: some
        into: [val1]
      - sql: DELETE FROM parents WHERE id = @x
        rows: some
  - level: read-committed
    statements:
      - sql: DELETE FROM children WHERE id = 1
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
  - children VALUES (1, 1, NULL, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

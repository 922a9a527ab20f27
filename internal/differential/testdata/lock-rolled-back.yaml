# A rollback to a savepoint gives the lock up.
schema: plain
routines:
  - level: read-committed
    statements:
      - sql: SAVEPOINT s
      - sql: SELECT pg_advisory_xact_lock(@x)
      - sql: ROLLBACK TO s
      - sql: SELECT val FROM parents WHERE id = @x
        rows: some
        into: [val1]
      - sql: UPDATE parents SET val = @f WHERE id = @x
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 0, x: 1, y: [1]}
schedule: [0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0]

# An expression index lets an update through after one that the snapshot does not see.
schema: loose
routines:
  - level: repeatable-read
    statements:
      - sql: SELECT tag FROM children WHERE id = 1
        rows: some
        into: [tag1]
      - sql: UPDATE children SET tag = 0 WHERE id = 2
        rows: some
  - level: repeatable-read
    statements:
      - sql: UPDATE children SET tag = NULL WHERE id = 1
        rows: some
rows:
  - children VALUES (1, 1, 1, 10)
  - children VALUES (2, 2, 2, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

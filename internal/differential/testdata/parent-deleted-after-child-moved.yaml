# The foreign key's check sees that the last child has another parent.
schema: restrict
routines:
  - level: serializable
    statements:
      - sql: SELECT grp FROM children WHERE id = 1
        rows: some
        into: [grp1]
      - sql: DELETE FROM parents WHERE id = 1
        rows: some
  - level: serializable
    statements:
      - sql: UPDATE children SET grp = 2 WHERE id = 1
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
  - children VALUES (1, 1, NULL, 10)
  - parents VALUES (2, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

# The foreign key's check sees a parent that has been given the key.
schema: restrict
routines:
  - level: read-committed
    statements:
      - sql: SELECT 1 FROM parents WHERE id = 2
        rows: none
      - sql: INSERT INTO children (grp, tag, val) VALUES (2, NULL, @n)
  - level: read-committed
    statements:
      - sql: UPDATE parents SET id = 2 WHERE id = 1
        rows: some
rows:
  - parents VALUES (1, 1, 1, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 1, x: 1, y: [1]}
schedule: [0, 1, 1, 0, 0]

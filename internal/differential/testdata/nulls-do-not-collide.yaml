# Two inserts of a unique key that is null both commit.
schema: unique
routines:
  - level: repeatable-read
    statements:
      - sql: SELECT tag FROM children WHERE id = @x
        rows: some
        into: [tag1]
      - sql: SELECT count(*) FROM parents WHERE grp = @x
        rows: some
        into: [val2]
      - sql: INSERT INTO parents (id, grp, tag, val) VALUES (@n, @x, @tag1, @f)
rows:
  - parents VALUES (1, 1, 1, 10)
  - children VALUES (1, 1, NULL, 10)
instances:
  - {routine: 0, x: 1, y: [1]}
  - {routine: 0, x: 1, y: [1]}
schedule: [0, 0, 1, 1, 1, 1, 0, 0]

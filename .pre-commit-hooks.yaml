- id: isolint
  name: isolint
  description: Check that SQL transactions are safe at their isolation levels.
  language: golang
  entry: isolint
  # A change to one file, even its removal, can break a transaction in any package.
  args: [./...]
  pass_filenames: false
  always_run: true

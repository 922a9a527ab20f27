# Copy this to .golangci.yml in your module. It needs a golangci-lint that has
# isolint built in: see docs/golangci-lint.md.
version: "2"

linters:
  enable:
    - isolint
  settings:
    custom:
      isolint:
        type: module
        description: Checks that SQL transactions are safe at their isolation levels.
        original-url: https://github.com/isolint/isolint
        # Keys of .isolint.yml to override, such as {all: true, schema: [db/migrations]}.
        settings: {}
  exclusions:
    # A finding stands at its read, and sqlc puts reads in generated files.
    generated: disable

issues:
  # Findings from other packages can share the line of an import.
  uniq-by-line: false
  max-issues-per-linter: 0
  max-same-issues: 0

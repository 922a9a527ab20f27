# A merge gate for GitHub Actions. Copy this to .github/workflows/isolint.yml.
name: isolint

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read
  security-events: write # for the SARIF upload

jobs:
  isolint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4

      - uses: actions/checkout@v4
        with:
          repository: isolint/isolint # name your copy, and pin it with ref
          path: .isolint-source

      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache-dependency-path: |
            go.sum
            .isolint-source/go.sum

      - name: Install isolint
        run: go install -C .isolint-source ./cmd/isolint

      - name: Check the transactions
        run: isolint ./...

      # The rest shows findings in the pull request. Remove it if the repository has no code scanning.
      - name: Write SARIF
        id: sarif
        if: ${{ !cancelled() }}
        run: isolint report -format=sarif ./... > isolint.sarif

      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() && steps.sarif.outcome == 'success' }}
        with:
          sarif_file: isolint.sarif

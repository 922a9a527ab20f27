# For "golangci-lint custom", which builds one binary with several plugins.
# Copy this to your module, and set path to your checkout of isolint.
version: v2.15.0
plugins:
  - module: github.com/isolint/isolint
    import: github.com/isolint/isolint/analyzer
    path: .

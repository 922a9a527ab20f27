GO ?= go

.PHONY: build test

# The command, as bin/isolint.
build:
	$(GO) build -o bin/isolint ./cmd/isolint

# Every test of the main module. Installs PostgreSQL and Chromium if they are missing.
test:
	@scripts/install-test-tools
	$(GO) test ./...

GO ?= go
DIST ?= dist
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

# The drivers have modules of their own, to keep their dependencies out of isolint's.
MODULES := $(sort $(patsubst %/go.mod,%,$(shell find . -name go.mod -not -path '*/testdata/*' -not -path './.*')))
QUICK := $(filter-out ./drivers%,$(MODULES))

# $(call each,MODULES,COMMAND) runs the command in every module, and fails if it failed in any.
each = @failed=0; for module in $(1); do echo "$$module: $(2)"; (cd $$module && $(2)) || failed=1; done; exit $$failed

.PHONY: fetch build golangci-lint gopls release test test-race test-drivers lint bench bench-drivers tidy

# bin/isolint: the command, and the tool for go vet.
build:
	$(GO) build -o bin/isolint ./cmd/isolint

# bin/golangci-lint and bin/gopls, with isolint inside.
golangci-lint gopls:
	$(GO) build -C drivers/$@ -o ../../bin/$@ .

# An archive of the command for this platform, in $(DIST).
release:
	GO=$(GO) scripts/release $(VERSION) $(DIST)

# All that the tests and the linters need from the network, ahead of time.
fetch:
	@scripts/install-test-tools drivers
	$(call each,$(MODULES),$(GO) list -deps -test ./... >/dev/null)

# Every test but the drivers'. Installs PostgreSQL, Chromium and Graphviz if they are missing.
test:
	@scripts/install-test-tools
	$(call each,$(QUICK),$(GO) test ./...)

test-race:
	@scripts/install-test-tools
	$(call each,$(QUICK),$(GO) test -race -timeout 30m ./...)

# The real go vet, golangci-lint, gopls and pre-commit, and each way to install.
test-drivers: build golangci-lint gopls
	@scripts/install-test-tools drivers
	$(GO) test -C drivers -count=1 -timeout 40m .

lint: golangci-lint
	$(call each,$(MODULES),$(GO) vet ./... && '$(CURDIR)/bin/golangci-lint' run --config '$(CURDIR)/.golangci.yml' ./...)

bench: bench-drivers
	$(call each,$(QUICK),$(GO) test -run '^$$' -bench . -timeout 60m ./...)

# Each driver beside its yardstick, on the modules in the folders that APPS lists.
bench-drivers: build golangci-lint gopls
	$(GO) build -C drivers -o ../bin/ ./yardstick/...
	$(GO) build -C drivers/golangci-lint -o ../../bin/idle-golangci-lint ./yardstick
	APPS='$(abspath $(APPS))' $(GO) test -C drivers -run '^$$' -bench . -benchtime 3x -timeout 120m .

tidy:
	$(call each,$(MODULES),$(GO) mod tidy)

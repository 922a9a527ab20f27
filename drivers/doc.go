// Package drivers tests isolint as its users run it: as a command, under go vet,
// golangci-lint and gopls, and installed by each route. It needs the programs
// that "make test-drivers" builds. The folders gopls and golangci-lint are
// modules of their own, which keeps their dependencies out of isolint's.
package drivers

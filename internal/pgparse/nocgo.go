//go:build !cgo

package pgparse

import pg "github.com/pganalyze/pg_query_go/v5"

// The compiler prints this string, and these declarations keep it from printing
// anything else.
const _ int = "isolint needs cgo for PostgreSQL's parser: install a C compiler and set CGO_ENABLED=1"

func parseTree(string) (*pg.ParseResult, error) { panic("unreachable") }

func deparseTree(*pg.ParseResult) (string, error) { panic("unreachable") }

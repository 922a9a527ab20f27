//go:build cgo

package pgparse

import (
	"errors"

	pg "github.com/pganalyze/pg_query_go/v5"
	"github.com/pganalyze/pg_query_go/v5/parser"
)

func parseTree(sql string) (*pg.ParseResult, error) {
	tree, err := pg.Parse(sql)
	if err == nil {
		return tree, nil
	}
	if syntax := (*parser.Error)(nil); errors.As(err, &syntax) {
		return nil, &Error{Offset: byteOffset(sql, syntax.Cursorpos), Message: oneLine(syntax.Message)}
	}
	return nil, &Error{Message: oneLine(err.Error())}
}

func deparseTree(tree *pg.ParseResult) (string, error) { return pg.Deparse(tree) }

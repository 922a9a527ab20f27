// Package pgparse reads PostgreSQL's SQL and PL/pgSQL. It is the only package
// that calls pg_query's functions, because some inputs kill the process inside
// C and must be turned away first. Other packages may use pg_query's node types.
package pgparse

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v5"
)

// An Error is a reason why a text was not parsed.
type Error struct {
	// Offset counts bytes from the start of the text.
	Offset  int
	Message string
	// Limit is set if the text is past MaxSize or MaxDepth, and may be valid.
	Limit bool
}

func (e *Error) Error() string { return e.Message }

// OffsetOf returns the offset of an error of this package, or 0.
func OffsetOf(err error) int {
	if e := (*Error)(nil); errors.As(err, &e) {
		return e.Offset
	}
	return 0
}

// A Statement is one parsed statement.
type Statement struct {
	// Node's locations are byte offsets in the whole text given to Parse.
	Node *pg.Node
	// Text starts at Offset in that text, and has no final semicolon.
	Text   string
	Offset int
}

// Parse parses any number of statements. Its error is an *Error.
func Parse(sql string) ([]Statement, error) {
	if err := checkLimits(sql); err != nil {
		return nil, err
	}
	if err := checkEncoding(sql); err != nil {
		return nil, err
	}
	tree, err := parseTree(sql)
	if err != nil {
		return nil, err
	}
	statements := make([]Statement, len(tree.Stmts))
	for i, raw := range tree.Stmts {
		start, end := int(raw.StmtLocation), int(raw.StmtLocation+raw.StmtLen)
		if raw.StmtLen == 0 {
			end = len(sql)
		}
		start = skipBlank(sql[:end], start)
		statements[i] = Statement{Node: raw.Stmt, Text: strings.TrimSpace(sql[start:end]), Offset: start}
	}
	return statements, nil
}

// checkEncoding refuses what C would cut short or protobuf would not carry.
func checkEncoding(sql string) error {
	if i := strings.IndexByte(sql, 0); i >= 0 {
		return &Error{Offset: i, Message: "the SQL holds a NUL character"}
	}
	if utf8.ValidString(sql) {
		return nil
	}
	i := 0
	for {
		r, size := utf8.DecodeRuneInString(sql[i:])
		if r == utf8.RuneError && size == 1 {
			return &Error{Offset: i, Message: fmt.Sprintf("the SQL holds the byte %#x, which is not UTF-8", sql[i])}
		}
		i += size
	}
}

// byteOffset converts PostgreSQL's cursor, which counts characters from 1.
func byteOffset(sql string, cursor int) int {
	for i := range sql {
		if cursor--; cursor <= 0 {
			return i
		}
	}
	return len(sql)
}

// Deparse returns SQL for a statement that came from Parse.
func Deparse(statement *pg.Node) (string, error) {
	return deparseTree(&pg.ParseResult{Stmts: []*pg.RawStmt{{Stmt: statement}}})
}

// DeparseExpr returns SQL for an expression that came from Parse.
func DeparseExpr(expr *pg.Node) (string, error) {
	sql, err := Deparse(&pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{
		TargetList: []*pg.Node{pg.MakeResTargetNodeWithVal(expr, 0)},
		Op:         pg.SetOperation_SETOP_NONE,
	}}})
	return strings.TrimPrefix(sql, "SELECT "), err
}

// QuoteName returns name as a quoted identifier.
func QuoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// oneLine shortens a message that quotes a token, which may be a whole file.
func oneLine(message string) string {
	const most = 160
	short, _, _ := strings.Cut(message, "\n")
	if len(short) > most {
		short = short[:most]
	}
	if short != message {
		short += `..."`
	}
	return strings.ToValidUTF8(short, "")
}

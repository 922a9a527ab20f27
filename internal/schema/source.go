package schema

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/source"
)

// A Source is a text of DDL.
type Source struct {
	Text string
	// Start is where Text begins. For a whole file only File need be set.
	Start source.Position
	// Fallback is set if the text only adds the tables that the sources before it
	// lack, with what it says about them. That is how tables that are described
	// elsewhere, such as an ORM's models, join a schema.
	Fallback bool
	// Conditional is set if the text may or may not be run.
	Conditional bool
	// NewSession is set if the search path of the sources before it does not apply.
	NewSession bool
	// Unread, if set, says why there is no Text.
	Unread string
}

// Cut returns the parts of s before the offset end and from the offset next.
func (s Source) Cut(end, next int) (before, after Source) {
	before, after = s, s
	before.Text = s.Text[:end]
	after.Text, after.Start = s.Text[next:], advance(s.Start, s.Text[:next])
	return before, after
}

// Build follows the sources in order.
func Build(sources ...Source) *Catalog {
	b := newBuilder()
	for _, s := range sources {
		b.read(s)
	}
	return b.finish()
}

// Parse returns the catalog of one text, whose positions name schema.sql.
func Parse(ddl string) *Catalog {
	return Build(Source{Text: ddl, Start: source.Position{File: "schema.sql"}})
}

// largestParsedSeed is the size past which rows are taken on trust. They say
// nothing about the schema, and parsing them would take most of the time.
const largestParsedSeed = 64 << 10

func (b *builder) read(s Source) {
	at := s.Start
	at.Line, at.Column = max(at.Line, 1), max(at.Column, 1)
	if b.fallback = s.Fallback; s.Fallback || s.NewSession {
		b.searchPath = nil
	}
	offset, branches := 0, 0
	for _, piece := range committed(pgparse.Split(s.Text)) {
		at = advance(at, s.Text[offset:piece.Offset])
		offset = piece.Offset
		b.at, b.uncertain = at, s.Conditional || branches > 0
		if !piece.Meta {
			b.statement(piece.Text)
			continue
		}
		switch command := strings.Fields(piece.Text)[0]; command {
		case `\if`:
			branches++
		case `\endif`:
			branches--
		case `\gexec`, `\i`, `\ir`, `\include`, `\include_relative`:
			b.problem("the statements that %s runs are not read", piece.Text)
		}
	}
}

// advance returns the position after text, which starts at p.
func advance(p source.Position, text string) source.Position {
	p.Offset += len(text)
	if last := strings.LastIndexByte(text, '\n'); last >= 0 {
		p.Line += strings.Count(text, "\n")
		p.Column = len(text) - last
	} else {
		p.Column += len(text)
	}
	return p
}

// committed leaves out the statements that a later ROLLBACK undoes.
func committed(pieces []pgparse.Piece) []pgparse.Piece {
	var kept []pgparse.Piece
	marks := map[string]int{} // where the transaction ("") and each savepoint began
	for _, piece := range pieces {
		words := firstWords(piece.Text, 5)
		savepoint := ""
		if words[0] == "savepoint" || slices.Contains(words, "to") {
			savepoint = words[len(words)-1]
		}
		switch words[0] {
		case "begin", "start", "savepoint":
			marks[savepoint] = len(kept)
		case "commit", "end":
			clear(marks)
		case "rollback", "abort":
			if mark, ok := marks[savepoint]; ok {
				kept = kept[:min(mark, len(kept))]
			}
		}
		kept = append(kept, piece)
	}
	return kept
}

// firstWords returns the names of up to n tokens, and at least one.
func firstWords(sql string, n int) []string {
	var words []string
	for t := range pgparse.Tokens(sql) {
		if words = append(words, t.Name()); len(words) == n {
			break
		}
	}
	if len(words) == 0 {
		return []string{""}
	}
	return words
}

// statement follows a statement of a source, and lists it.
func (b *builder) statement(sql string) {
	if len(sql) > largestParsedSeed && firstWords(sql, 1)[0] == "insert" {
		b.catalog.statements = append(b.catalog.statements, Statement{SQL: sql, Position: b.at, Data: true})
		return
	}
	statements, err := pgparse.Parse(sql)
	if err != nil {
		b.at = advance(b.at, sql[:min(pgparse.OffsetOf(err), len(sql))])
		b.doubt(sql, b.problem("this statement is left out of the schema: %v", err))
		return
	}
	for _, s := range statements {
		if b.fallback && !b.fillsGap(s.Node) {
			continue
		}
		b.budget = maxSteps
		changed := b.apply(s.Node)
		if !concernsServer(s.Node) {
			b.catalog.statements = append(b.catalog.statements,
				Statement{SQL: s.Text, Position: b.at, Data: !changed && changesRows(s.Node)})
		}
	}
}

// fillsGap reports whether a statement of a Fallback source is about a table
// that the other sources lack.
func (b *builder) fillsGap(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.CreateStmt:
		t := b.table(s.Relation)
		return t == nil || b.notes[t].partial
	case *pg.IndexStmt:
		return b.fromFallback(s.Relation)
	case *pg.AlterTableStmt:
		return b.fromFallback(s.Relation)
	case *pg.CreateSchemaStmt:
		return !b.schemas[s.Schemaname]
	}
	return false
}

func (b *builder) fromFallback(name *pg.RangeVar) bool {
	t := b.table(name)
	return t != nil && b.notes[t].fallback
}

func changesRows(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.InsertStmt, *pg.UpdateStmt, *pg.DeleteStmt, *pg.MergeStmt, *pg.TruncateStmt:
		return true
	case *pg.SelectStmt:
		// A SELECT of functions alone, such as an extension's, may shape the schema.
		return s.WithClause != nil || len(s.FromClause) > 0
	}
	return false
}

// concernsServer reports whether a statement has no part in building the schema
// inside one database.
func concernsServer(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.TransactionStmt, *pg.LockStmt, *pg.CopyStmt, *pg.VacuumStmt, *pg.LoadStmt, *pg.CheckPointStmt,
		*pg.CreateRoleStmt, *pg.AlterRoleStmt, *pg.AlterRoleSetStmt, *pg.DropRoleStmt, *pg.GrantStmt,
		*pg.GrantRoleStmt, *pg.AlterDefaultPrivilegesStmt, *pg.AlterOwnerStmt, *pg.ReassignOwnedStmt,
		*pg.DropOwnedStmt, *pg.CreatedbStmt, *pg.DropdbStmt, *pg.AlterDatabaseStmt, *pg.AlterDatabaseSetStmt,
		*pg.AlterDatabaseRefreshCollStmt, *pg.AlterSystemStmt, *pg.CreateTableSpaceStmt, *pg.DropTableSpaceStmt,
		*pg.AlterTableSpaceOptionsStmt, *pg.CreateSubscriptionStmt, *pg.AlterSubscriptionStmt,
		*pg.DropSubscriptionStmt, *pg.CommentStmt, *pg.SecLabelStmt:
		return true
	case *pg.RenameStmt:
		return slices.Contains([]pg.ObjectType{
			pg.ObjectType_OBJECT_DATABASE, pg.ObjectType_OBJECT_ROLE, pg.ObjectType_OBJECT_TABLESPACE,
		}, s.RenameType)
	case *pg.VariableSetStmt:
		return s.Name == "role" || s.Name == "session_authorization"
	case *pg.AlterTableStmt:
		return len(s.Cmds) == 1 && s.Cmds[0].GetAlterTableCmd().GetSubtype() == pg.AlterTableType_AT_ChangeOwner
	}
	return false
}

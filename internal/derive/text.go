package derive

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// maxPlaceholder is the most that the server's protocol can carry.
const maxPlaceholder = 65535

// A text is the SQL of a node, parsed. It does not depend on the arguments.
type text struct {
	parts []part
	// sources says where the value of $n comes from, at n-1.
	sources []paramSource
	// widened is set if an unknown fragment may do more than its filling does.
	widened bool
	// defined names its WITH queries, and lacking its tables that are neither those
	// nor in the schema.
	defined, lacking []string
	// cause is set if the text cannot be read, and problem says why.
	cause   script.Cause
	problem string
}

// A paramSource names an argument or a hole. With neither, the value is not known.
type paramSource struct {
	name string
	// position and hole count from 1.
	position, hole int
}

// A part is one statement of a text.
type part struct {
	node *pg.Node
	// sql has placeholders from $1 up, and numbers has those that they had in the text.
	sql     string
	numbers []int
	guessed bool
}

func (d *Deriver) text(sql string) *text {
	t, ok := d.texts.Load(sql)
	if !ok {
		t, _ = d.texts.LoadOrStore(sql, d.parse(sql))
	}
	return t.(*text)
}

func (d *Deriver) parse(sql string) *text {
	t := &text{}
	pieces, looseNames := d.cut(sql, t)
	filled, statements, err := fill(pieces)
	var refusal *pgparse.Error
	switch hasHoles := len(pieces) > 1 || hasHole(filled); {
	case errors.As(err, &refusal) && refusal.Limit:
		return &text{cause: script.Limit, problem: err.Error()}
	case len(pieces) > 1 && len(statements) == 0 && strings.TrimSpace(strings.Join(pieces, "")) == "":
		return &text{cause: script.UnknownText, problem: "the SQL is only known at run time"}
	case hasHoles && (err != nil || len(statements) == 0):
		return &text{cause: script.UnknownText, problem: "too much of the SQL is only known at run time"}
	case err != nil:
		return &text{cause: script.Syntax, problem: fmt.Sprintf("the SQL does not parse: %v", err)}
	}
	for _, s := range statements {
		p := part{node: s.Node}
		p.sql, p.numbers = renumber(s.Text)
		// A savepoint or channel whose name is computed hides no access.
		onlyNames := len(pieces) == 1 && (s.Node.GetTransactionStmt() != nil || isOnChannel(s.Node))
		p.guessed = (len(pieces) > 1 || hasHole(s.Text)) && !onlyNames
		t.parts = append(t.parts, p)
		d.noteNames(t, s.Node)
		t.widened = t.widened || p.guessed && (len(pieces) > 1 || looseNames || d.namesUnknownTable(s.Node))
	}
	return t
}

func isOnChannel(node *pg.Node) bool {
	return node.GetNotifyStmt() != nil || node.GetListenStmt() != nil || node.GetUnlistenStmt() != nil
}

// noteNames records the WITH queries of a statement, and the tables that it lacks.
func (d *Deriver) noteNames(t *text, node *pg.Node) {
	var named []string
	pgparse.Walk(node, func(tree pgparse.Tree) bool {
		switch n := tree.(type) {
		case *pg.CommonTableExpr:
			t.defined = append(t.defined, n.Ctename)
		case *pg.RangeVar:
			if n.Schemaname == "" && d.catalog.Exhaustive() && d.catalog.Table("", n.Relname) == nil {
				named = append(named, n.Relname)
			}
		}
		return true
	})
	t.lacking = append(t.lacking, slices.DeleteFunc(named, func(name string) bool { return slices.Contains(t.defined, name) })...)
}

func (d *Deriver) namesUnknownTable(node *pg.Node) (found bool) {
	pgparse.Walk(node, func(t pgparse.Tree) bool {
		if ref, ok := t.(*pg.RangeVar); ok && hasHole(ref.Schemaname+ref.Relname) && d.catalog.Offspring(ref.Schemaname, ref.Relname) == nil {
			found = true
		}
		return !found
	})
	return found
}

// numberOf returns n of $n, or 0 if no server would take it.
func numberOf(t pgparse.Token) int {
	if n, err := strconv.Atoi(t.Text[1:]); t.Kind == pgparse.Parameter && err == nil && n <= maxPlaceholder {
		return n
	}
	return 0
}

// renumber closes the gaps between the placeholders of a statement.
func renumber(sql string) (string, []int) {
	var placeholders []pgparse.Token
	var numbers []int
	for t := range pgparse.Tokens(sql) {
		if n := numberOf(t); n > 0 {
			placeholders, numbers = append(placeholders, t), append(numbers, n)
		}
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	var out strings.Builder
	copied := 0
	for _, t := range placeholders {
		i, _ := slices.BinarySearch(numbers, numberOf(t))
		out.WriteString(sql[copied:t.Offset] + "$" + strconv.Itoa(i+1))
		copied = t.End()
	}
	return out.String() + sql[copied:], numbers
}

// values returns the value of each placeholder of t at one call.
func (t *text) values(s *script.Statement) []script.Value {
	values := make([]script.Value, len(t.sources))
	for i, from := range t.sources {
		switch {
		case from.name != "":
			if at := slices.IndexFunc(s.Args, func(arg script.Value) bool { return arg.Name == from.name }); at >= 0 {
				values[i] = s.Args[at]
			}
		case from.position > 0 && from.position <= len(s.Args):
			values[i] = s.Args[from.position-1]
		case from.hole > 0 && from.hole <= len(s.Holes):
			values[i] = s.Holes[from.hole-1]
		}
	}
	return values
}

func (p part) describe(effect *sqlaccess.Effect, values []script.Value) Part {
	kind := effect.Control.Kind
	described := Part{
		SQL: p.sql, Guessed: p.guessed, Command: effect.Command,
		Control: sqlaccess.Begin <= kind && kind <= sqlaccess.SetTransaction,
	}
	for _, n := range p.numbers {
		param := Param{Column: TableColumn(effect.Params[n])}
		if n <= len(values) {
			param.Value = values[n-1]
		}
		described.Params = append(described.Params, param)
	}
	described.OneRow = effect.OneRow
	for _, o := range effect.Outputs {
		output := Output{Name: o.Name, Plain: o.Plain}
		for _, from := range o.From {
			output.From = append(output.From, TableColumn(from))
		}
		described.Outputs = append(described.Outputs, output)
	}
	return described
}

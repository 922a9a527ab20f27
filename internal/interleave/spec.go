package interleave

import (
	"fmt"
	"strings"
)

// Literal returns v as an SQL constant. It holds no closing brace, which would
// end a block of a spec.
func (v Value) Literal() string {
	if v.Null {
		return "NULL"
	}
	if !strings.ContainsAny(v.Text, `\}`) {
		return "'" + strings.ReplaceAll(v.Text, "'", "''") + "'"
	}
	return "E'" + strings.NewReplacer(`'`, `''`, `\`, `\\`, `}`, `\175`).Replace(v.Text) + "'"
}

// emptyOnly keeps a spec, which empties tables, from running anywhere else.
const emptyOnly = `DO $$ BEGIN
  IF EXISTS (SELECT FROM pg_class WHERE oid >= 16384 AND relkind = 'r') THEN
    RAISE 'run this spec in an empty database';
  END IF;
END $$`

// Spec returns run as input for PostgreSQL's isolationtester. The statements in
// schema must build the stage's database, and settings must give a session the
// settings that it has there. The title becomes a comment.
func (p *Play) Spec(title string, schema []string, settings string, run *Run) string {
	var spec strings.Builder
	comment := func(text string) {
		fmt.Fprintf(&spec, "# %s\n", strings.Join(strings.Fields(text), " "))
	}
	comment(title)
	comment("Run it in an empty database: isolationtester dbname=DATABASE < FILE")
	fmt.Fprintf(&spec, "\nsetup %s\n", block(emptyOnly))
	for _, sql := range append(append([]string{}, schema...), settings, p.stage.caching, p.stage.refill(p.scenario.Rows, true)) {
		if sql != "" {
			fmt.Fprintf(&spec, "setup %s\n", block(sql))
		}
	}

	steps := make([]string, len(p.scenario.Transactions))
	var permutation []string
	for _, turn := range run.Turns {
		name := stepName(turn)
		steps[turn.Transaction] += fmt.Sprintf("step %s { %s }\n", name, p.stepSQL(run, turn))
		permutation = append(permutation, name)
	}
	for i, t := range p.scenario.Transactions {
		spec.WriteString("\n")
		comment(t.Name)
		fmt.Fprintf(&spec, "session t%d\nsetup %s\n%s", i+1, block(settings+"; "+p.stage.reserve(i)), steps[i])
	}
	for i, t := range p.stage.tables {
		if run.contents[i].Count == 0 || strings.Contains(t.Name, "}") {
			continue
		}
		name := fmt.Sprintf("table%d", i+1)
		fmt.Fprintf(&spec, "step %s { TABLE %s }\n", name, t.Name)
		permutation = append(permutation, name)
	}
	fmt.Fprintf(&spec, "\npermutation %s\n", strings.Join(permutation, " "))
	return spec.String()
}

func stepName(turn Turn) string { return fmt.Sprintf("t%d_%d", turn.Transaction+1, turn.Statement+1) }

// stepSQL prepares a statement that has arguments, so that the server infers
// their types as it does for a driver.
func (p *Play) stepSQL(run *Run, turn Turn) string {
	t := &p.scenario.Transactions[turn.Transaction]
	var sql string
	if turn.Statement == 0 {
		sql = t.Begin() + "; "
	}
	if turn.Statement == len(t.Statements) {
		return sql + "COMMIT"
	}
	text, args := t.Statements[turn.Statement].SQL, run.Histories[turn.Transaction].Args[turn.Statement]
	if len(args) == 0 && !strings.Contains(text, "}") {
		return sql + text
	}
	name := stepName(turn)
	sql += withoutBrace("PREPARE "+name+" AS "+text) + "\n  ; EXECUTE " + name
	if len(args) == 0 {
		return sql
	}
	literals := make([]string, len(args))
	for i, arg := range args {
		literals[i] = arg.Literal()
	}
	return sql + "(" + strings.Join(literals, ", ") + ")"
}

func block(sql string) string { return "{ " + withoutBrace(sql) + " }" }

// withoutBrace returns a statement with the effect of sql. A block of a spec
// ends at the first closing brace, and has no way to escape one.
func withoutBrace(sql string) string {
	if !strings.Contains(sql, "}") {
		return sql
	}
	return "DO " + Value{Text: "BEGIN EXECUTE " + Value{Text: sql}.Literal() + "; END"}.Literal()
}

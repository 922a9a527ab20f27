// Package sqlaccess finds the accesses that one SQL statement makes, given the
// schema: its own, and those of the views, triggers, foreign keys and functions
// that it sets off.
//
// A statement is read in two passes. The first walks its tree and records each
// occurrence of a table as a relation, with the conditions on it and the columns
// used. The second carries terms along the equalities, emits the accesses and
// follows the routines.
//
// Conflicts are "may" and protections are "must". So where it is in doubt, this
// package names fewer terms and more columns, and marks the access Optional.
// What it does not model is a Gap.
package sqlaccess

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// Hole is the identifier that stands for text which is only known at run time.
// As a column it may be any columns, and as a table it is a gap.
const Hole = pgparse.Hole

// An Input is one statement, with what the program does around it.
type Input struct {
	Node *pg.Node
	// Params has the value of $n at n-1. Those that are missing are unknown.
	Params []script.Value
	// Rows, Results, Scanned and Failed are as in script.Statement.
	Rows    program.Rows
	Results []script.Result
	Scanned bool
	Failed  bool
}

// An Effect is what a statement does.
type Effect struct {
	// Steps is a control-flow graph that starts at Steps[0] and ends after one of
	// Exits. There are no exits if the statement always raises an error.
	Steps []Step
	Exits []int
	Gaps  []Gap

	// Command is the kind of statement, in capitals.
	Command string
	Control Control
	// DDL is set if the statement changes the schema.
	DDL     bool
	Outputs []Output
	// OneRow is set if the result always has exactly one row.
	OneRow bool
	// Params has, by a placeholder's number, the first column that it meets.
	Params map[int]TableColumn
	// Learnt has the result variables that equal another term, or hold a newly
	// generated key.
	Learnt map[program.Variable]program.Term
}

// A Step is the accesses that share a snapshot.
type Step struct {
	Accesses []Access
	Next     []int
	Snapshot bool
	// Born lists the variables, made by the session, that get their values here.
	Born []program.Variable
	// Unlocks is set if the step may release session-level advisory locks.
	Unlocks bool
}

// An Access is a program.Access with its source.
type Access struct {
	program.Access
	Source
	// Session is set for an advisory lock that can be released before the commit.
	Session bool
}

// A Source says which part of a statement makes an access.
type Source struct {
	// Via names the views, triggers, functions and foreign keys on the way.
	Via   []string
	Alias string
	// Top is set for the target and the tables of the outermost FROM clause, and
	// Lockable for those to which a final locking clause could apply.
	Top, Lockable bool
}

// A Gap is a part of a statement that could not be read.
type Gap struct {
	Cause  script.Cause
	Detail string
}

// An Output is a column of a result.
type Output struct {
	Name string
	// From lists the columns that it is computed from. For count(*) or EXISTS, which
	// depend only on which rows there are, the Column is empty.
	From []TableColumn
	// Plain is set if it is the one column in From, unchanged.
	Plain bool
}

// A TableColumn is a column of a table, or with the name "*" all of them.
type TableColumn struct {
	Table  *program.Table
	Column string
}

// A Session reads the statements of one transaction. It numbers the variables
// that they need, and remembers the tables and statements that they define.
type Session struct {
	db *Database
	variables
	// created tells for each table that the transaction creates whether it is
	// temporary.
	created  map[string]bool
	prepared map[string]*pg.Node
	deferred []deferredTrigger
}

// NewSession returns a session whose own variables come after last.
func (db *Database) NewSession(last program.Variable) *Session {
	return &Session{db: db, variables: variables{last: last}, created: map[string]bool{}, prepared: map[string]*pg.Node{}}
}

// Read returns the effect of one statement.
func (s *Session) Read(in Input) *Effect {
	r := s.newReader()
	r.failing = in.Failed
	env := &environment{}
	for _, p := range in.Params {
		env.positional = append(env.positional, operand{term: p.Term, notNull: p.NotNull})
	}
	r.effect.Learnt = r.statement(in.Node, env, request{rows: in.Rows, results: in.Results, scanned: in.Scanned, top: true})
	r.addIfNeeded(Step{})
	if p := s.db.catalog.Incomplete(); p != nil && r.effect.Control.Kind == NoControl {
		r.gap(script.UnknownRoutine, "the statement may meet a view or trigger in the part of the schema that was not read (%s: %s)", p.Position.Short(), p.Message)
	}
	if in.Failed {
		r.failAnywhere(0)
	}
	return r.finish()
}

// Defers reports whether a statement read so far has queued a trigger for the commit.
func (s *Session) Defers() bool { return len(s.deferred) > 0 }

// AtCommit returns the effect of the triggers that have been queued.
func (s *Session) AtCommit() *Effect {
	r := s.newReader()
	r.add(Step{})
	r.repeat(func() {
		// A trigger may queue others.
		for done := 0; done != len(s.deferred); done++ {
			d := s.deferred[done]
			r.maybe(func() { r.callTrigger(d.trigger, d.event, nil, nil) })
		}
	})
	return r.finish()
}

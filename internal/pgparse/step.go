package pgparse

import pg "github.com/pganalyze/pg_query_go/v5"

// A Step is a PL/pgSQL statement: *Block, *Exec, *Dynamic, *If, *Loop, *Exit,
// *Return or *Raise. Assignments, PERFORM, ASSERT and OPEN are an *Exec of a
// SELECT; CASE is an *If.
type Step interface{ step() }

// A Query is SQL inside a PL/pgSQL body. An expression is wrapped in a SELECT.
// Variables, NEW.x among them, appear as column references.
type Query struct {
	// Text is what Node was parsed from: it has no INTO clause.
	Text string
	// Offset is where the query starts in the body.
	Offset int
	// Node is nil if Text does not parse, and Err says why.
	Node *pg.Node
	Err  error
}

// A Target is a variable or a field of one, as the parts of its name: new, total.
type Target []string

// A Variable is a name that a block declares.
type Variable struct {
	Name string
	// Alias is the name or $n that the variable is another name for, if any.
	Alias string
}

// A Block is DECLARE ... BEGIN ... EXCEPTION ... END.
type Block struct {
	Label     string
	Variables []Variable
	// Body starts with an assignment for each variable that has an initial value.
	Body []Step
	// Handlers are the arms of EXCEPTION. One runs after Body has failed at any
	// point and has been rolled back, with its locks.
	Handlers []Handler
}

// A Handler is WHEN conditions THEN body.
type Handler struct {
	// Conditions are names such as unique_violation and others, or SQLSTATE codes.
	Conditions []string
	Body       []Step
}

// An Exec runs a query and may store its first row.
type Exec struct {
	// Query is nil where Into takes values that are not modelled: FETCH and GET
	// DIAGNOSTICS.
	Query *Query
	Into  []Target
	// Strict is set if anything but exactly one row raises an error.
	Strict bool
}

// A Dynamic is an EXECUTE of SQL that is computed at run time. An EXECUTE of
// one string literal without USING is an *Exec.
type Dynamic struct {
	// Command computes the SQL, and Using selects the arguments, if there are any.
	Command, Using *Query
	Into           []Target
}

// An If runs the first branch whose condition holds, and otherwise Else.
type If struct {
	Branches []Branch
	Else     []Step
}

// A Branch is one arm of IF or CASE.
type Branch struct {
	Condition *Query
	Body      []Step
}

// A Loop runs Body any number of times. With neither Over nor While it ends
// only by *Exit, *Return or *Raise.
type Loop struct {
	Label string
	// Over is an *Exec or *Dynamic that runs once, before a FOR or FOREACH loop.
	// Its Into takes new values in each round.
	Over Step
	// While is evaluated before each round.
	While *Query
	Body  []Step
}

// An Exit is EXIT or CONTINUE. One with WHEN stands inside an *If.
type Exit struct {
	// Label names a loop or block. If empty it means the innermost loop.
	Label    string
	Continue bool
}

// A Return ends the routine. RETURN NEXT and RETURN QUERY go on, and so are an
// *Exec or *Dynamic.
type Return struct {
	Value *Query // nil if there is none
}

// A Raise raises an error. A RAISE of a lower level is an *Exec of its arguments.
type Raise struct {
	Arguments *Query // nil if there are none
}

func (*Block) step()   {}
func (*Exec) step()    {}
func (*Dynamic) step() {}
func (*If) step()      {}
func (*Loop) step()    {}
func (*Exit) step()    {}
func (*Return) step()  {}
func (*Raise) step()   {}

// WalkSteps calls visit on step and then, if it returns true, on the steps
// inside it, in the order of the text.
func WalkSteps(step Step, visit func(Step) bool) {
	if step == nil || !visit(step) {
		return
	}
	each := func(steps []Step) {
		for _, s := range steps {
			WalkSteps(s, visit)
		}
	}
	switch s := step.(type) {
	case *Block:
		each(s.Body)
		for _, h := range s.Handlers {
			each(h.Body)
		}
	case *If:
		for _, b := range s.Branches {
			each(b.Body)
		}
		each(s.Else)
	case *Loop:
		WalkSteps(s.Over, visit)
		each(s.Body)
	}
}

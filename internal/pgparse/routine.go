package pgparse

import (
	"fmt"
	"slices"
	"strings"
)

// ParseSQLBody returns the statements of a function written in SQL, as a block
// of *Exec. One that does not parse has an Err.
func ParseSQLBody(body string) *Block {
	block := &Block{}
	for _, piece := range Split(body) {
		block.Body = append(block.Body, &Exec{Query: newQuery(piece.Text, piece.Offset)})
	}
	return block
}

// ParseRoutine parses the body of a PL/pgSQL function or DO block. A statement
// that it does not know is taken for SQL, and SQL that does not parse is a Query
// with an Err, so it fails, with an *Error, only where it cannot tell how the
// statements nest.
//
// It does not use pg_query's PL/pgSQL parser, which refuses valid bodies for
// want of a catalog and aborts the process on others.
func ParseRoutine(body string) (*Block, error) {
	if len(body) > MaxSize {
		return nil, tooLong()
	}
	p := &routineParser{text: body, next: tokenAt(body, 0), cursors: map[string]*Query{}}
	for p.accept("#") { // #variable_conflict use_column
		p.take()
		p.take()
	}
	block := p.block(p.label())
	p.accept(";")
	if p.next.Kind != 0 {
		p.fail("the end of the body")
	}
	if p.err != nil {
		return nil, p.err
	}
	return block, nil
}

func newQuery(text string, offset int) *Query {
	q := &Query{Text: text, Offset: offset}
	switch statements, err := Parse(text); {
	case err != nil:
		q.Err = err
	case len(statements) != 1:
		q.Err = &Error{Message: "expected one statement"}
	default:
		q.Node = statements[0].Node
	}
	return q
}

// A routineParser descends through a body. After an error it stands at the end
// of the text, which ends every loop.
type routineParser struct {
	text    string
	next    Token
	depth   int
	cursors map[string]*Query
	err     error
}

// A phrase is a run of tokens.
type phrase struct {
	text   string
	offset int
}

func (ph phrase) query() *Query { return newQuery(ph.text, ph.offset) }

// selected returns the query that evaluates the expressions, or nil if all are empty.
func selected(expressions ...phrase) *Query {
	expressions = slices.DeleteFunc(expressions, func(e phrase) bool { return e.text == "" })
	if len(expressions) == 0 {
		return nil
	}
	texts := make([]string, len(expressions))
	for i, e := range expressions {
		texts[i] = e.text
	}
	return newQuery("SELECT "+strings.Join(texts, ", "), expressions[0].offset)
}

func (p *routineParser) take() Token {
	t := p.next
	p.next = tokenAt(p.text, t.End())
	return t
}

func (p *routineParser) accept(texts ...string) bool {
	found := p.next.Is(texts...)
	if found {
		p.take()
	}
	return found
}

func (p *routineParser) expect(texts ...string) {
	for _, text := range texts {
		if !p.accept(text) {
			p.fail(strings.ToUpper(text))
		}
	}
}

// acceptAssignment takes := or =, which may be the start of a run such as =-.
func (p *routineParser) acceptAssignment() bool {
	if p.next.Kind == Operator && p.next.Text[0] == '=' {
		p.next = tokenAt(p.text, p.next.Offset+1)
		return true
	}
	return p.accept(":=")
}

func (p *routineParser) fail(expected string) {
	message := "expected " + expected + " at the end of the body"
	if p.next.Kind != 0 {
		message = oneLine(fmt.Sprintf("expected %s at or near %q", expected, p.next.Text))
	}
	p.stop(&Error{Offset: p.next.Offset, Message: message})
}

func (p *routineParser) stop(err error) {
	if p.err == nil {
		p.err = err
	}
	p.next = tokenAt(p.text, len(p.text))
}

// until takes tokens up to a semicolon, or one of stops outside brackets and CASE.
func (p *routineParser) until(stops ...string) phrase {
	start := p.next.Offset
	previous := Token{Offset: start}
	for depth := 0; p.next.Kind != 0 && !p.next.Is(";"); previous = p.take() {
		switch t := p.next; {
		case t.Kind == Word && previous.Is(".", "as"):
		case depth == 0 && t.Is(stops...):
			return phrase{p.text[start:previous.End()], start}
		case t.Is("(", "[", "case"):
			depth++
		case t.Is(")", "]", "end") && depth > 0:
			depth--
		}
	}
	return phrase{p.text[start:previous.End()], start}
}

func (p *routineParser) label() string {
	if !p.accept("<<") {
		return ""
	}
	label := p.take().Name()
	p.expect(">>")
	return label
}

// name takes a name, if there is one.
func (p *routineParser) name() string {
	if p.next.Name() == "" || p.next.Is("when") {
		return ""
	}
	return p.take().Name()
}

func (p *routineParser) block(label string) *Block {
	b := &Block{Label: label}
	for p.accept("declare") {
		for p.next.Kind != 0 && !p.next.Is("begin", "declare") {
			p.declaration(b)
		}
	}
	p.expect("begin")
	b.Body = append(b.Body, p.steps()...)
	if p.accept("exception") {
		for p.accept("when") {
			b.Handlers = append(b.Handlers, p.handler())
		}
	}
	p.expect("end")
	p.name()
	return b
}

func (p *routineParser) declaration(b *Block) {
	v := Variable{Name: p.take().Name()}
	switch {
	case p.accept("alias"):
		p.expect("for")
		target := p.take()
		if v.Alias = target.Name(); target.Kind == Parameter {
			v.Alias = target.Text
		}
		p.until()
	case p.next.Is("cursor", "scroll", "no"):
		var previous Token
		for t := range Tokens(p.until("for", "is").text) {
			if previous.Is("(", ",") && t.Name() != "" {
				b.Variables = append(b.Variables, Variable{Name: t.Name()})
			}
			previous = t
		}
		p.take()
		p.cursors[v.Name] = p.until().query()
	default:
		p.until(":=", "=", "=-", "default")
		if p.acceptAssignment() || p.accept("default") {
			b.Body = append(b.Body, &Exec{Query: selected(p.until()), Into: []Target{{v.Name}}})
		}
	}
	b.Variables = append(b.Variables, v)
	p.expect(";")
}

func (p *routineParser) handler() Handler {
	var h Handler
	for t := range Tokens(p.until("then").text) {
		switch {
		case t.Kind == String:
			h.Conditions = append(h.Conditions, strings.Trim(t.Text, "'"))
		case !t.Is("or", "sqlstate"):
			h.Conditions = append(h.Conditions, t.Name())
		}
	}
	p.expect("then")
	h.Body = p.steps()
	return h
}

func (p *routineParser) steps() []Step {
	if p.depth++; p.depth > MaxDepth {
		p.stop(tooDeep(p.next.Offset))
	}
	var steps []Step
	for p.next.Kind != 0 && !p.next.Is("end", "else", "elsif", "elseif", "when", "exception") {
		if step := p.step(); step != nil {
			steps = append(steps, step)
		}
		p.expect(";")
	}
	p.depth--
	return steps
}

// step parses a statement up to its semicolon. It returns nil for one that does nothing.
func (p *routineParser) step() Step {
	label := p.label()
	switch {
	case p.next.Is("declare", "begin"):
		return p.block(label)
	case p.next.Is("loop", "while", "for", "foreach"):
		return p.loop(label)
	case p.accept("if"):
		return p.conditional()
	case p.accept("case"):
		return p.choice()
	}
	if assignment := p.assignment(); assignment != nil {
		return assignment
	}
	return p.simpleStep()
}

func (p *routineParser) conditional() *If {
	s := &If{}
	for more := true; more; more = p.accept("elsif", "elseif") {
		s.Branches = append(s.Branches, p.branch(p.until("then")))
	}
	if p.accept("else") {
		s.Else = p.steps()
	}
	p.expect("end", "if")
	return s
}

func (p *routineParser) choice() *If {
	// A CASE that has no ELSE raises case_not_found.
	s := &If{Else: []Step{&Raise{}}}
	subject := p.until("when")
	for p.accept("when") {
		condition := p.until("then")
		if subject.text != "" {
			condition.text = "(" + subject.text + ") IN (" + condition.text + ")"
		}
		s.Branches = append(s.Branches, p.branch(condition))
	}
	if p.accept("else") {
		s.Else = p.steps()
	}
	p.expect("end", "case")
	return s
}

func (p *routineParser) branch(condition phrase) Branch {
	if condition.text == "" {
		p.fail("a condition")
	}
	p.expect("then")
	return Branch{Condition: selected(condition), Body: p.steps()}
}

func (p *routineParser) loop(label string) *Loop {
	l := &Loop{Label: label}
	switch {
	case p.accept("while"):
		l.While = selected(p.until("loop"))
	case p.accept("foreach"):
		into := p.targets()
		p.until("in")
		p.expect("in", "array")
		l.Over = &Exec{Query: selected(p.until("loop")), Into: into}
	case p.accept("for"):
		into := p.targets()
		p.expect("in")
		l.Over = p.loopSource(into)
	}
	p.expect("loop")
	l.Body = p.steps()
	p.expect("end", "loop")
	p.name()
	return l
}

func (p *routineParser) loopSource(into []Target) Step {
	if p.accept("execute") {
		return p.execute(into)
	}
	if query := p.cursors[p.next.Name()]; query != nil {
		p.until("loop")
		return &Exec{Query: query, Into: into}
	}
	p.accept("reverse")
	first := p.until("..", "loop")
	if !p.accept("..") {
		return &Exec{Query: first.query(), Into: into}
	}
	last := p.until("by", "loop")
	p.accept("by")
	// The variable takes many values, so the query must not look like one constant.
	first.text = "generate_series(" + first.text + ", " + last.text + ")"
	return &Exec{Query: selected(first, p.until("loop")), Into: into}
}

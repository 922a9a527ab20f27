package pgparse

import "strings"

// simpleStep parses a PL/pgSQL statement that holds no other statements.
func (p *routineParser) simpleStep() Step {
	switch {
	case p.accept("null", "close", "move"):
		p.until()
		return nil
	case p.accept("perform", "assert"):
		return evaluate(selected(p.until()))
	case p.next.Is("exit", "continue"):
		return p.exit()
	case p.accept("return"):
		return p.returned()
	case p.accept("raise"):
		return p.raise()
	case p.accept("execute"):
		return p.execute(nil)
	case p.accept("open"):
		return p.open()
	case p.accept("fetch"):
		p.until("into")
		p.expect("into")
		return &Exec{Into: p.targets()}
	case p.accept("get"):
		return p.diagnostics()
	}
	return p.sql()
}

func evaluate(query *Query) Step {
	if query == nil {
		return nil
	}
	return &Exec{Query: query}
}

// assignment parses an assignment, or takes nothing and returns nil.
func (p *routineParser) assignment() *Exec {
	start := p.next
	target := p.target()
	var subscripts []phrase
	for p.accept("[") {
		subscripts = append(subscripts, p.until("]", ":"))
		p.accept(":")
		subscripts = append(subscripts, p.until("]"))
		p.accept("]")
		for p.accept(".") {
			p.take()
		}
	}
	if !p.acceptAssignment() {
		p.next = start
		return nil
	}
	value := p.until()
	if len(subscripts) > 0 {
		// The variable keeps its other elements, so it does not equal the value.
		subscripts = append(subscripts, phrase{text: "(SELECT " + value.text + ")"})
		whole := selected(subscripts...)
		value.text = "ROW(" + strings.TrimPrefix(whole.Text, "SELECT ") + ")"
	}
	return &Exec{Query: selected(value), Into: []Target{target}}
}

func (p *routineParser) target() Target {
	var target Target
	for more := true; more && !p.next.Is(";"); more = p.accept(".") {
		if t := p.take(); t.Kind == Parameter {
			target = append(target, t.Text)
		} else {
			target = append(target, t.Name())
		}
	}
	return target
}

func (p *routineParser) targets() []Target {
	var targets []Target
	for more := true; more; more = p.accept(",") {
		target := p.target()
		if len(target) == 0 {
			p.fail("a variable")
		}
		targets = append(targets, target)
	}
	return targets
}

func (p *routineParser) exit() Step {
	exit := &Exit{Continue: p.take().Is("continue"), Label: p.name()}
	if !p.accept("when") {
		return exit
	}
	condition := selected(p.until())
	if condition == nil {
		p.fail("a condition")
	}
	return &If{Branches: []Branch{{Condition: condition, Body: []Step{exit}}}}
}

func (p *routineParser) returned() Step {
	switch {
	case p.accept("next"):
		return evaluate(selected(p.until()))
	case !p.accept("query"):
		return &Return{Value: selected(p.until())}
	case p.accept("execute"):
		return p.execute(nil)
	}
	return &Exec{Query: p.until().query()}
}

func (p *routineParser) raise() Step {
	fails := !p.accept("debug", "log", "info", "notice", "warning")
	p.until(",", "using") // the format or the condition's name
	p.accept(",")
	arguments := []phrase{p.until("using")}
	for p.accept("using", ",") {
		p.take()
		p.acceptAssignment()
		arguments = append(arguments, p.until(","))
	}
	if fails {
		return &Raise{Arguments: selected(arguments...)}
	}
	return evaluate(selected(arguments...))
}

func (p *routineParser) execute(into []Target) Step {
	command := p.until("into", "using", "loop")
	if command.text == "" {
		p.fail("a command")
		return nil
	}
	d := &Dynamic{Command: selected(command), Into: into}
	strict := false
	for p.next.Is("into", "using") {
		if p.take().Is("using") {
			d.Using = selected(p.until("into", "loop"))
		} else {
			strict = p.accept("strict")
			d.Into = p.targets()
		}
	}
	targets := d.Command.Node.GetSelectStmt().GetTargetList()
	if len(targets) != 1 || d.Using != nil {
		return d
	}
	literal := targets[0].GetResTarget().GetVal().GetAConst().GetSval()
	if pieces := Split(literal.GetSval()); len(pieces) == 1 {
		return &Exec{Query: newQuery(pieces[0].Text, command.offset), Into: d.Into, Strict: strict}
	}
	return d
}

func (p *routineParser) open() Step {
	cursor := p.name()
	p.until("for")
	switch {
	case p.accept("for"):
		if p.accept("execute") {
			return p.execute(nil)
		}
		return &Exec{Query: p.until().query()}
	case p.cursors[cursor] == nil:
		p.fail("FOR")
	}
	return &Exec{Query: p.cursors[cursor]}
}

func (p *routineParser) diagnostics() Step {
	p.accept("current", "stacked")
	p.expect("diagnostics")
	s := &Exec{}
	for more := true; more; more = p.accept(",") {
		s.Into = append(s.Into, p.target())
		p.until(",")
	}
	return s
}

// sql parses a SQL statement and takes its INTO clause out.
func (p *routineParser) sql() Step {
	s := &Exec{}
	start := p.next.Offset
	var (
		text     strings.Builder
		previous = Token{Offset: start}
		copied   = start
		hasInto  = !p.next.Is("import", "create", "alter")
	)
	for p.next.Kind != 0 && !p.next.Is(";") {
		if !hasInto || !p.next.Is("into") || previous.Is("insert", "merge", ".", "as") {
			previous = p.take()
			continue
		}
		text.WriteString(p.text[copied:p.take().Offset])
		s.Strict = p.accept("strict")
		s.Into = p.targets()
		copied, previous, hasInto = p.next.Offset, Token{Offset: p.next.Offset}, false
	}
	text.WriteString(p.text[copied:previous.End()])
	s.Query = newQuery(strings.TrimSpace(text.String()), start)
	return s
}

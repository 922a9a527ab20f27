package replay

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A plan is a subject's paths as statements that the server has accepted.
type plan struct {
	*Subject
	dictionary *dictionary
	paths      []*path
}

// A path is one instance's way from its start to its commit.
type path struct {
	Instance
	label string
	steps []int
	calls []*call
	// sent[i] is the number of calls that have begun once steps[i] has.
	sent []int
}

// A call is one SQL statement on a path.
type call struct {
	derive.Part
	statement *script.Statement
	index     int // in the path, of the first step of its node
	part      int
	// answers is set for the part of a text whose result the program gets.
	answers bool
	types   []*dataType
}

// An obstacle is a reason why a witness cannot be built.
type obstacle string

func (o obstacle) Error() string { return string(o) }

func obstaclef(format string, args ...any) error { return obstacle(fmt.Sprintf(format, args...)) }

func newPlan(ctx context.Context, d *dictionary, subject *Subject) (*plan, error) {
	if n := len(subject.Instances); n > interleave.MaxTransactions {
		return nil, obstaclef("the cycle has %d transactions, and replay tries the orders of at most %d", n, interleave.MaxTransactions)
	}
	p := &plan{Subject: subject, dictionary: d}
	runs := map[string]int{}
	for i, instance := range subject.Instances {
		way := &path{Instance: instance, label: subject.label(instance), steps: subject.Execution.Paths[i]}
		if runs[way.label]++; runs[way.label] > 1 {
			way.label += fmt.Sprintf(" #%d", runs[way.label])
		}
		if instance.Level > program.Serializable {
			return nil, obstaclef("%s runs at %s, which PostgreSQL does not have", way.label, instance.Level)
		}
		way.findCalls()
		if err := way.prepare(ctx, d); err != nil {
			return nil, err
		}
		p.paths = append(p.paths, way)
	}
	return p, nil
}

// label leaves out an instance's receiver, unless only that tells it from another.
func (s *Subject) label(instance Instance) string {
	function := func(i Instance) string { return i.ShortName()[strings.LastIndexByte(i.ShortName(), '.')+1:] }
	if slices.ContainsFunc(s.Instances, func(other Instance) bool {
		return function(other) == function(instance) && other.ShortName() != instance.ShortName()
	}) {
		return instance.ShortName()
	}
	return function(instance)
}

func (p *path) step(index int) *program.Step { return &p.Derived.Program.Steps[p.steps[index]] }

// startsNode reports whether the step at index is the first of its node.
func (p *path) startsNode(index int) bool { return p.steps[index] < len(p.Derived.Script.Nodes) }

func (p *path) findCalls() {
	first := 0 // the first call of the current node
	for index, step := range p.steps {
		if p.startsNode(index) {
			first = len(p.calls)
			p.addCalls(index)
		}
		sent := len(p.calls)
		if index+1 < len(p.steps) && !p.startsNode(index+1) {
			part := 0
			for access := range p.step(index).Accesses {
				part = max(part, p.Derived.Origin(step, access).Part)
			}
			for sent > first && p.calls[sent-1].part > part {
				sent--
			}
		}
		p.sent = append(p.sent, sent)
	}
}

func (p *path) addCalls(index int) {
	node := p.steps[index]
	derived := p.Derived.Statements[node]
	if derived == nil {
		return
	}
	answering := slices.IndexFunc(derived.Parts, func(part derive.Part) bool { return len(part.Outputs) > 0 })
	if answering < 0 {
		answering = len(derived.Parts) - 1
	}
	for i, part := range derived.Parts {
		if !part.Control {
			p.calls = append(p.calls, &call{Part: part, statement: p.Derived.Script.Nodes[node].Statement, index: index, part: i, answers: i == answering})
		}
	}
}

// callOf returns the call that makes an access of the step at index, or nil.
func (p *path) callOf(index, access int) *call {
	part := p.Derived.Origin(p.steps[index], access).Part
	for !p.startsNode(index) {
		index--
	}
	if i := slices.IndexFunc(p.calls, func(c *call) bool { return c.index == index && c.part == part }); i >= 0 {
		return p.calls[i]
	}
	return nil
}

// staysInDatabase reports whether a command is one that replay will send.
func staysInDatabase(command string) bool {
	return slices.Contains([]string{
		"SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "TRUNCATE", "CALL", "LOCK",
		"SET", "RESET", "SHOW", "SAVEPOINT", "RELEASE", "ROLLBACK", "NOTIFY", "DECLARE", "FETCH", "CLOSE",
	}, command)
}

// prepare asks the server for the types of the parameters, and for the tables.
func (p *path) prepare(ctx context.Context, d *dictionary) error {
	for _, c := range p.calls {
		if !staysInDatabase(c.Command) {
			return obstaclef("%s runs a %s statement at %s, which replay does not send", p.label, c.Command, c.statement.Call.Short())
		}
		if opensDoor(c.SQL) {
			return obstaclef("the statement at %s is not sent: %v", c.statement.Call.Short(), errReachesOut)
		}
		description, err := c.describe(ctx, d.conn.PgConn())
		if reason, ok := refused(err); ok {
			return obstaclef("the server refuses the statement at %s: %s", c.statement.Call.Short(), reason)
		} else if err != nil {
			return err
		}
		if len(description.ParamOIDs) != len(c.Params) {
			return obstaclef("the statement at %s has %d arguments, and the server expects %d", c.statement.Call.Short(), len(c.Params), len(description.ParamOIDs))
		}
		for _, oid := range description.ParamOIDs {
			t, err := d.dataType(ctx, oid)
			if err != nil {
				return err
			}
			c.types = append(c.types, t)
		}
	}
	for index := range p.steps {
		for _, access := range p.step(index).Accesses {
			if access.Table == nil {
				continue
			}
			if err := d.load(ctx, access.Table.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// table returns the server's description of t, or nil.
func (p *plan) table(t *program.Table) *table {
	if t == nil {
		return nil
	}
	return p.dictionary.tables[t.Name]
}

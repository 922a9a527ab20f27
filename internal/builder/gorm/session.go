package gorm

import (
	"maps"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
)

// The values of a chain. A flag is one that is there or not.
const (
	on       builder.Slot = "on"
	failure  builder.Slot = "Error"
	affected builder.Slot = "RowsAffected"
	// statement is that of the operation under way, in the chain that a hook is
	// given, and running the cell of that operation, in the statement.
	statement builder.Slot = "Statement"
	running   builder.Slot = "DB"

	subjectSlot builder.Slot = "model"
	conflict    builder.Slot = "on conflict"
	// doubt says why the statements cannot be told, and unknown is the value that is to blame.
	doubt   builder.Slot = "doubt"
	unknown builder.Slot = "unknown"
	// These start the slots of scopes, preloads and joined associations.
	scopePrefix, preloadPrefix, joinPrefix = "scope ", "preload ", "join "

	unscoped builder.Slot = "unscoped"
	distinct builder.Slot = "distinct"
	// mapped flags an update that is given a map or one column, and no struct.
	mapped builder.Slot = "mapped"
	// newDB flags a session whose clauses the next method drops, unless that makes
	// another session.
	newDB builder.Slot = "NewDB"
	// These flags are named after the fields that set them.
	dryRun        builder.Slot = "DryRun"
	skipHooks     builder.Slot = "SkipHooks"
	noTransaction builder.Slot = "SkipDefaultTransaction"
	noNesting     builder.Slot = "DisableNestedTransaction"
	global        builder.Slot = "AllowGlobalUpdate"
	fullSave      builder.Slot = "FullSaveAssociations"
	propagate     builder.Slot = "PropagateUnscoped"
	noConstraints builder.Slot = "DisableForeignKeyConstraintWhenMigrating"
)

func sessionFlags() []builder.Slot {
	return []builder.Slot{dryRun, skipHooks, noTransaction, noNesting, global, fullSave, propagate}
}

// The clauses of a chain.
const (
	expression builder.Clause = "expression" // of a chain that is no *gorm.DB
	raw        builder.Clause = "raw"
	written    builder.Clause = "raw as written"
	tableName  builder.Clause = "table"
	tableExpr  builder.Clause = "table expression"
	selects    builder.Clause = "selects" // names
	selectExpr builder.Clause = "select expression"
	omits      builder.Clause = "omits"
	joins      builder.Clause = "joins"
	where      builder.Clause = "where"
	groups     builder.Clause = "groups"
	having     builder.Clause = "having"
	orders     builder.Clause = "orders"
	limit      builder.Clause = "limit"
	offset     builder.Clause = "offset"
	locking    builder.Clause = "locking"
	returning  builder.Clause = "returning"
	sets       builder.Clause = "sets"
	hookSets   builder.Clause = "set by hooks" // names, each followed by its value
	attrs      builder.Clause = "attrs"
	assigns    builder.Clause = "assigns"
)

// A session is a *gorm.DB on one path.
type session struct {
	*reader
	builder.Path
	builder.Chain
	call builder.Call
	// cell is the value, if its methods change it in place.
	cell builder.Value
	// part tells its statements from the others of the call.
	part string
	// scopes counts those that have been called.
	scopes int
	// detached is set if one of them has returned another chain than it was given.
	detached bool
	// saving are the associations that the call has saved, which it does not again.
	saving map[*model.Relation]bool
}

func (r *reader) blank(p builder.Path, handle builder.Value) *session {
	s := &session{reader: r, Path: p, Chain: builder.NewChain()}
	s.Values[on], s.Values[failure] = handle, p.Nil()
	return s
}

// sessions returns the chains that v may be. One from outside the run is taken to
// have no clauses, unless the program stores some where it comes from.
func (r *reader) sessions(p builder.Path, v builder.Value) (found []*session) {
	for _, option := range p.Options(v) {
		switch _, isChain := p.ChainOf(option); {
		case isChain:
			found = append(found, r.held(p, option, option)...)
		case p.Fork().Change(option, builder.NewChain()): // a cell that paths have left in different ways
			for _, content := range p.Options(p.Load(option)) {
				found = append(found, r.held(p, option, content)...)
			}
		case p.IsZero(option) != builder.Yes:
			found = append(found, r.stored(p, option)...)
		}
	}
	return found
}

// held returns the content of a cell as a chain on each handle that it may have.
func (r *reader) held(p builder.Path, cell, content builder.Value) (found []*session) {
	c, ok := p.ChainOf(content)
	if !ok {
		lost := r.blank(p, content)
		lost.lose(content, "its chain changes in more ways than isolint follows")
		return []*session{lost}
	}
	for _, handle := range handlesOf(p, c) {
		c.Values[on] = handle
		found = append(found, (&session{reader: r, Path: p, Chain: c, cell: cell}).at(p))
	}
	return found
}

func handlesOf(p builder.Path, c builder.Chain) []builder.Value {
	if c.Values[on] == nil {
		return []builder.Value{p.Pool()}
	}
	return p.Options(c.Values[on])
}

func (r *reader) stored(p builder.Path, v builder.Value) (found []*session) {
	p.Depend(v)
	plain := false
	for _, option := range p.Stored(v) {
		c, ok := p.ChainOf(option)
		delete(c.Values, affected)
		if ok && (len(c.Clauses) > 0 || len(c.Values) > len(r.blank(p, v).Values)) {
			c.Values[on], c.Values[failure] = v, p.Nil()
			found = append(found, &session{reader: r, Path: p, Chain: c})
		} else {
			plain = true
		}
	}
	if plain {
		found = append(found, r.blank(p, v))
	}
	if t := p.TypeOf(v); t.Name == "" || strings.HasPrefix(string(t.Name), Package+".") && strings.Contains(string(t.Name), "[") {
		if plain {
			found[len(found)-1].lose(v, "isolint does not see how this chain of GORM calls starts")
		}
	}
	return found
}

// at returns a copy of s on another path.
func (s *session) at(p builder.Path) *session {
	out := *s
	out.Path, out.Chain = p, builder.Chain{Clauses: maps.Clone(s.Clauses), Values: maps.Clone(s.Values)}
	return &out
}

// fresh returns a chain on the same handle that has only s's settings.
func (s *session) fresh(part string) *session {
	out := s.blank(s.Path, s.Values[on])
	out.call, out.part, out.saving = s.call, s.part+part, s.saving
	for _, flag := range append(sessionFlags(), statement) {
		if s.Values[flag] != nil {
			out.Values[flag] = s.Values[flag]
		}
	}
	return out
}

// started returns the chain that a method of s adds to.
func (s *session) started() *session {
	if !s.is(newDB) {
		return s
	}
	return s.restarted()
}

// restarted returns the chain without its clauses, as NewDB has it.
func (s *session) restarted() *session {
	out := s.emptied()
	out.Values[failure] = s.Values[failure]
	return out
}

// emptied is fresh, and keeps Unscoped if the session propagates it.
func (s *session) emptied() *session {
	out := s.fresh("")
	if s.is(propagate) && s.is(unscoped) {
		out.raise(unscoped)
	}
	return out
}

// lent returns the session that a hook or a callback is given. Behind it is the
// statement under way, which WithContext brings back.
func (s *session) lent() builder.Value {
	out := s.emptied()
	out.raise(newDB)
	out.distrust("WithContext, or Session without NewDB, gives it the clauses of the statement that GORM is running")
	return out.sealed()
}

func (s *session) is(flag builder.Slot) bool { return s.Values[flag] != nil || s.config.flags[flag] }

func (s *session) raise(flag builder.Slot) { s.Values[flag] = s.Int(1) }

// distrust makes the chain's statements unanalyzed.
func (s *session) distrust(reason string) {
	if s.Values[doubt] == nil && reason != "" {
		s.Values[doubt] = s.String(builder.Literal(reason))
	}
}

// lose is distrust for want of a value that a caller may know.
func (s *session) lose(v builder.Value, reason string) {
	s.distrust(reason)
	s.Values[unknown] = v
}

// slots returns the rest of the names of those that start with prefix, in order.
func (s *session) slots(prefix string) (names []string) {
	for slot := range s.Values {
		if name, ok := strings.CutPrefix(string(slot), prefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// sealed returns the chain as a session, whose methods start a chain of their own.
func (s *session) sealed() builder.Value { return s.Seal(s.Chain) }

// keep writes the chain back, if it is in a cell.
func (s *session) keep() bool { return s.cell != nil && s.Change(s.cell, s.Chain) }

// instance returns the chain as chain methods do: changed in place, or else as one that will be.
func (s *session) instance() builder.Value {
	if s.keep() {
		return s.cell
	}
	return s.Cell(s.Chain)
}

// send sends a statement of the chain.
func (s *session) send(sql builder.SQL) builder.Reply {
	out := builder.Statement{On: s.Values[on], SQL: sql, Part: s.part, Written: s.Clauses[written]}
	if s.distrust(s.config.doubt); s.Values[doubt] != nil {
		reasons, _ := s.Text(s.Values[doubt]).Variants()
		out.Unread, _ = reasons[0].Constant()
	}
	if v := s.Values[unknown]; v != nil {
		out.SQL = builder.Fragment(v)
	}
	return s.Send(out)
}

func (s *session) unread(reason string) builder.Reply {
	s.distrust(reason)
	return s.send(builder.Fragment(s.Unknown(nil)))
}

// An operation's outcomes have two results: its error and its number of rows.

func (s *session) ended(reply builder.Reply) []builder.Outcome {
	return builder.Return(s.Path, reply.Err(), reply.Count())
}

func (s *session) nothing() []builder.Outcome { return builder.Return(s.Path, s.Nil(), s.Int(0)) }

func (s *session) refused(sentinel string) []builder.Outcome {
	return builder.Return(s.Path, s.Failure(Package+"."+sentinel), s.Int(0))
}

// then takes the next step after each outcome that has not failed.
func (s *session) then(outcomes []builder.Outcome, step func(*session) []builder.Outcome) (next []builder.Outcome) {
	for _, o := range outcomes {
		if o.IsZero(o.Results[0]) == builder.No {
			next = append(next, o)
		} else {
			next = append(next, step(s.at(o.Path))...)
		}
	}
	return s.Merge(next)
}

// also is then for a step that leaves the results as they are, unless it fails.
func (s *session) also(outcomes []builder.Outcome, step func(*session) []builder.Outcome) (next []builder.Outcome) {
	for _, o := range outcomes {
		for _, after := range s.then([]builder.Outcome{o}, step) {
			if after.IsZero(after.Results[0]) != builder.No {
				after.Results = o.Results
			}
			next = append(next, after)
		}
	}
	return s.Merge(next)
}

// perhaps takes a step or not, unless it is sure.
func (s *session) perhaps(sure bool, step func(*session) []builder.Outcome) []builder.Outcome {
	if sure {
		return step(s)
	}
	return append(s.at(s.Fork()).nothing(), step(s)...)
}

// repeatedly takes a step any number of times, or until it fails.
func (s *session) repeatedly(step func(*session) []builder.Outcome) (outcomes []builder.Outcome) {
	var failed []builder.Outcome
	ends := s.Repeat(func(p builder.Path) (again []builder.Path) {
		for _, o := range step(s.at(p)) {
			if o.IsZero(o.Results[0]) == builder.No {
				failed = append(failed, o)
			} else {
				again = append(again, o.Path)
			}
		}
		return again
	})
	for _, p := range ends {
		outcomes = append(outcomes, s.at(p).nothing()...)
	}
	return s.Merge(append(outcomes, failed...))
}

// asDB returns an operation's outcomes as the *gorm.DB that holds their results.
func (s *session) asDB(outcomes []builder.Outcome) []builder.Outcome {
	for i, o := range outcomes {
		after := s.at(o.Path)
		after.Values[failure], after.Values[affected] = o.Results[0], o.Results[1]
		outcomes[i].Results = []builder.Value{after.instance()}
	}
	return outcomes
}

// checked splits each outcome on whether its first result, an error, is nil.
func checked(calls []builder.Outcome) (outcomes []builder.Outcome) {
	for _, o := range calls {
		fine, failed := o.IfZero(o.Results[0])
		if fine != nil {
			outcomes = append(outcomes, builder.Return(fine, fine.Nil(), fine.Int(0))...)
		}
		if failed != nil {
			outcomes = append(outcomes, builder.Return(failed, o.Results[0], failed.Int(0))...)
		}
	}
	return outcomes
}

package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
)

// Flags for what an operation has left in its chain.
const (
	// demands: a query that finds no row fails, as First does.
	demands builder.Slot = "demands a row"
	// listed: a query's list of columns stays until Select replaces it. If that is
	// narrowed, it is not the one that the chain's clauses would give.
	listed   builder.Slot = "columns listed"
	narrowed builder.Slot = "columns narrowed"
	// softened: the condition that leaves out deleted rows stays among the others.
	softened builder.Slot = "deleted rows left out"
)

func reusedAfter(what string) string {
	return "its chain is used again after " + what + " without Session, and isolint does not follow what stays in it"
}

// leftBy returns the chain as an operation that is about to run leaves it. GORM builds
// a statement in the chain itself, so the next one on that chain has much of it.
func (s *session) leftBy(name string, args []builder.Value) *session {
	left := s.at(s.Path)
	switch {
	case name == "Exec":
	case name == "CreateInBatches" && s.subjectOf(args[0]).many: // each batch has a session
	case s.detached:
		left.distrust(reusedAfter("a scope that returns another chain"))
	case among(name, "Save FirstOrCreate FindInBatches"):
		left.distrust(reusedAfter(name))
	case among(name, "First Last Take FirstOrInit"):
		if left = s.first(strings.TrimSuffix(name, "OrInit")); name != "FirstOrInit" {
			left.raise(demands)
		}
		left.keepFind(args[0])
	case name == "Find":
		left.keepFind(args[0])
	case among(name, "Count Pluck Scan Rows"):
		left.keepScan(name, args)
	default:
		left.keepWrite(name, args[0])
	}
	delete(left.Clauses, raw)
	delete(left.Clauses, written)
	return left
}

// keepTarget fixes the table, which a later Model does not change. A chain without
// a model takes dest for one, whatever that is.
func (s *session) keepTarget(dest builder.Value) target {
	t := s.target(dest)
	if s.Values[subjectSlot] == nil && dest != nil {
		s.Values[subjectSlot] = dest
	}
	if !s.Has(tableName) && !s.Has(tableExpr) && t.model != nil {
		s.Clauses[tableName] = builder.Literal(t.model.Table)
	}
	return t
}

// keepConditions adds those that a statement takes from primary keys, after the one on deleted rows.
func (s *session) keepConditions(t target, keys builder.SQL) {
	if s.alive(t.model, "") != nil {
		if s.raise(softened); s.Clauses[where].Contains(or) {
			s.Clauses[where] = builder.Item(and, s.ordered(s.Clauses[where]).Enclosed())
		}
	}
	if !s.Has(raw) {
		s.Clauses[where] = builder.Concat(s.Clauses[where], keys)
	}
}

func (s *session) keepColumns(narrow bool) {
	if s.Has(raw) || s.is(listed) {
		return
	}
	if s.raise(listed); narrow && !s.Has(selects) && !s.Has(selectExpr) {
		s.raise(narrowed)
	}
}

func (s *session) keepFind(dest builder.Value) {
	t, into := s.keepTarget(dest), s.subjectOf(dest)
	s.keepConditions(t, s.destKeys(t, dest))
	s.keepColumns(t.model != nil && into.model != nil && into.model != t.model)
}

// keepScan is for the queries that take no table from their destination.
func (s *session) keepScan(name string, args []builder.Value) {
	t := s.keepTarget(nil)
	switch name {
	case "Count":
		s.keepConditions(t, nil)
	case "Pluck":
		s.keepTarget(args[1])
		s.keepConditions(t, nil)
		s.keepColumns(true)
	default:
		s.keepConditions(t, s.modelKeys(t))
		s.keepColumns(false)
	}
	// Scan names the table after the struct, but only if it finds a row.
	if name == "Scan" && len(t.from) == 0 && s.subjectOf(args[0]).model != nil {
		s.distrust(reusedAfter(name))
	}
}

func (s *session) keepWrite(name string, dest builder.Value) {
	t := s.keepTarget(dest)
	if strings.HasPrefix(name, "UpdateColumn") {
		s.raise(skipHooks)
	}
	switch given := s.subjectOf(dest); {
	case strings.HasPrefix(name, "Create"):
	case name == "Delete" && (s.alive(t.model, "") != nil || s.hasHook(given.model, "BeforeDelete")):
		s.distrust(reusedAfter(name))
	case name == "Delete":
		s.keepConditions(t, s.removedKeys(t, given))
	case s.hasHook(t.model, "BeforeSave") || s.hasHook(t.model, "BeforeUpdate"):
		s.distrust(reusedAfter("an update whose hooks may add clauses"))
	default:
		s.keepConditions(t, s.keyConditions(t.subject, false))
	}
}

// checkExtension notes a method that does not do to a used chain what it does to a new one.
func (s *session) checkExtension(method string, args []builder.Value) {
	switch {
	case s.is(listed) && among(method, "Omit Distinct Joins InnerJoins"):
		s.raise(narrowed)
	case !s.is(softened):
	case method == "Or", method == "Unscoped", method == "Model" && s.subjectOf(args[0]).model != s.subjectOf(s.Values[subjectSlot]).model:
		s.distrust(reusedAfter("a statement that leaves out deleted rows"))
	}
}

// checkColumns distrusts a query that has the columns of an earlier one, and not its own.
func (s *session) checkColumns(name string) {
	stale := s.is(narrowed) && among(name, "First Last Take Find Scan Rows FindInBatches FirstOrInit FirstOrCreate")
	if name == "Pluck" {
		stale = s.is(demands) || s.is(narrowed) || s.is(listed) && !s.Has(selects) && !s.Has(selectExpr)
	}
	if stale && !s.Has(raw) {
		s.distrust(reusedAfter("another query"))
	}
}

// withheld returns the outcome of an operation on a chain that holds an error: GORM sends
// nothing. It is one outcome beside the others, since the program may have cleared the error.
func (s *session) withheld() []builder.Outcome {
	err := s.Values[failure]
	if err == nil || !slices.ContainsFunc(s.Options(err), func(v builder.Value) bool { return s.IsZero(v) == builder.No }) {
		return nil
	}
	if _, failed := s.Fork().IfZero(err); failed != nil {
		return builder.Return(failed, err, s.unchanged())
	}
	return nil
}

// unchanged returns RowsAffected after an operation that does not set it.
func (s *session) unchanged() builder.Value {
	if old := s.Values[affected]; old != nil {
		return s.Either(old, s.Int(0)) // a session starts again from 0
	}
	return s.Int(0)
}

package differential

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/schema"
)

const (
	// maxEdits ends a walk that does not reach the other verdict.
	maxEdits = 10
	// maxStatements keeps the interleavings of a routine few.
	maxStatements = 6
)

// A pair is two workloads, one edit apart.
type pair struct{ robust, unsafe workload }

// pair edits a new workload until its verdict changes.
func (d *drawer) pair(catalog *schema.Catalog) (pair, bool) {
	w := d.workload()
	first := w.verdict(catalog)
	for range maxEdits {
		edited := w.clone()
		r := &edited.Routines[d.IntN(len(edited.Routines))]
		if first == check.Robust {
			d.weaken(&edited, r)
		} else {
			d.harden(&edited, r)
		}
		if slices.ContainsFunc(edited.Routines, func(r routine) bool { return len(r.Statements) > maxStatements }) {
			continue
		}
		switch verdict := edited.verdict(catalog); {
		case first == check.Unknown || verdict == check.Unknown:
			return pair{}, false
		case verdict == first:
			w = edited
		case verdict == check.Robust:
			return pair{edited, w}, true
		default:
			return pair{w, edited}, true
		}
	}
	return pair{}, false
}

// harden tries one of the things that a developer tries against a race.
func (d *drawer) harden(w *workload, r *routine) {
	at := d.IntN(len(r.Statements))
	s := &r.Statements[at]
	switch d.IntN(10) {
	case 0, 1:
		r.Level = levels()[min(r.Level.value()+1, serializable.value())]
	case 2, 3:
		lock := d.lock()
		for i := range w.Routines {
			w.Routines[i].Statements = slices.Concat(lock, w.Routines[i].Statements)
		}
	case 4:
		r.Statements = slices.Insert(r.Statements, at, d.lock()...)
	case 5, 6:
		lock := d.rowLock()
		for i, s := range r.Statements {
			if s.lockable() {
				r.Statements[i].SQL += lock
			}
		}
	case 7:
		for i, s := range r.Statements {
			if s.changesRows() {
				r.Statements[i].Rows, r.Statements[i].Optional = some, false
			}
		}
	default:
		if !s.savepoint() {
			*s = d.statement(r.Statements[:at])
		}
	}
}

func (d *drawer) weaken(w *workload, r *routine) {
	at := d.IntN(len(r.Statements) + 1)
	switch d.IntN(6) {
	case 0:
		r.Level = levels()[max(r.Level.value(), 1)-1]
	case 1:
		if len(w.Routines) < 3 {
			w.Routines = append(w.Routines, d.workload().Routines[0])
		}
	case 2:
		if at < len(r.Statements) && !r.Statements[at].savepoint() {
			r.Statements[at] = d.statement(r.Statements[:at])
		}
	default:
		r.Statements = slices.Insert(r.Statements, at, d.statement(r.Statements[:at]))
	}
}

func (s statement) lockable() bool {
	columns, _, from := strings.Cut(s.SQL, " FROM ")
	return from && strings.HasPrefix(columns, "SELECT") && !strings.Contains(columns, "(") && !strings.Contains(s.SQL, " FOR ")
}

func (s statement) changesRows() bool {
	command, _, _ := strings.Cut(s.SQL, " ")
	return command == "INSERT" || command == "UPDATE" || command == "DELETE"
}

func (s statement) savepoint() bool { return strings.HasSuffix(s.SQL, " s") }

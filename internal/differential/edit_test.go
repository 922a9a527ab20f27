package differential

import (
	"slices"
	"strings"
)

// maxStatements keeps the interleavings of a routine few.
const maxStatements = 5

// harden returns w after one of the things that a developer tries against a race.
func (d *drawer) harden(w workload) workload {
	w, d.schema = w.clone(), w.Schema
	r := &w.Routines[d.IntN(len(w.Routines))]
	at := d.IntN(len(r.Statements))
	oneOf(d.Rand,
		func() { r.Level = levels()[min(r.Level.value()+1, serializable.value())] },
		func() { w.raiseAll(oneOf(d.Rand, repeatableRead, serializable)) },
		func() { w.moveTo(d.of(schemaNames()...)) },
		func() { w.lockFirst(d.lock()) },
		func() { w.lockFirst(d.lock()) },
		func() { r.insert(at, d.lock()) },
		func() { r.lockReads(d.rowLock()) },
		func() { r.lockReads(d.rowLock()) },
		r.checkWrites,
		func() { r.checkVersion(d.of("ver + 1", "ver + 1", "@ver0_1", "1 - ver")) },
		func() { r.Statements[at].expect(oneOf(d.Rand, some, some, none)) },
		func() { r.replace(at, d.statement(r.Statements[:at])) },
		func() { r.replace(at) },
	)()
	return w
}

// moveTo changes the schema, unless an ON CONFLICT names one of its keys.
func (w *workload) moveTo(schema string) {
	for _, r := range w.Routines {
		if slices.ContainsFunc(r.Statements, func(s statement) bool { return strings.Contains(s.SQL, "tag) DO ") }) {
			return
		}
	}
	w.Schema = schema
}

func (w workload) raiseAll(to level) {
	for i := range w.Routines {
		w.Routines[i].Level = to
	}
}

func (w workload) lockFirst(lock []statement) {
	for i := range w.Routines {
		w.Routines[i].insert(0, lock)
	}
}

func (r *routine) insert(at int, statements []statement) {
	if len(r.Statements) < maxStatements {
		r.Statements = slices.Insert(r.Statements, at, statements...)
	}
}

func (r *routine) replace(at int, with ...statement) {
	if !r.Statements[at].savepoint() && len(r.Statements)+len(with) > 1 {
		r.Statements = slices.Replace(r.Statements, at, at+1, with...)
	}
}

func (r *routine) lockReads(lock string) {
	for i, s := range r.Statements {
		if s.lockable() {
			r.Statements[i].SQL += lock
		}
	}
}

func (r *routine) checkWrites() {
	for i, s := range r.Statements {
		if s.changesRows() {
			r.Statements[i].Rows, r.Statements[i].Optional = some, false
		}
	}
}

// checkVersion makes the first read of one row take its version, and the updates
// after it demand that version and set the next.
func (r *routine) checkVersion(next string) {
	read := slices.IndexFunc(r.Statements, func(s statement) bool {
		return s.lockable() && s.Rows == some && len(s.Into) > 0 && !slices.Contains(s.Into, "*")
	})
	if read < 0 || slices.Contains(known(r.Statements, "ver"), "@ver0") {
		return
	}
	s := &r.Statements[read]
	s.SQL, s.Into = strings.Replace(s.SQL, "SELECT ", "SELECT ver, ", 1), slices.Concat([]string{"ver0"}, s.Into)
	for i := read + 1; i < len(r.Statements); i++ {
		s := &r.Statements[i]
		update, returning, _ := strings.Cut(s.SQL, " RETURNING")
		if strings.HasPrefix(update, "UPDATE") && !strings.Contains(update, "ver =") && returning == "" {
			s.SQL = strings.Replace(update, " SET ", " SET ver = "+next+", ", 1) + " AND ver = @ver0"
			s.Rows, s.Optional = some, false
		}
	}
}

// expect makes the routine give up unless s finds what it is told to.
func (s *statement) expect(found rows) {
	if len(s.Into) == 0 && (s.changesRows() || strings.HasPrefix(s.SQL, "SELECT 1")) {
		s.Rows, s.Optional = found, false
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

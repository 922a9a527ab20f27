package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// A story puts a witness into words.
type story struct {
	*robust.Witness
	engine robust.Engine
	cast   []*Transaction // of each instance
}

func (r *Result) storyOf(w *robust.Witness) story {
	s := story{Witness: w, engine: r.Options.Engine}
	for _, in := range w.Instances {
		s.cast = append(s.cast, r.byProgram[in.Program])
	}
	return s
}

// An actor is an instance at one of its accesses.
type actor struct {
	*Transaction
	site robust.Site
	// name is the transaction's, with "another" before it if the cycle has had one.
	name string
}

// actor returns instance i, counted round the cycle, at a site.
func (s story) actor(i int, site robust.Site) actor {
	i %= len(s.cast)
	a := actor{Transaction: s.cast[i], site: site, name: s.cast[i].ShortName()}
	if slices.ContainsFunc(s.cast[:i], func(t *Transaction) bool { return t.ShortName() == a.name }) {
		a.name = "another " + a.name
	}
	return a
}

func (a actor) access() *program.Access { return a.site.In(a.Program) }
func (a actor) span() source.Span       { return a.SpanAt(a.site.Step) }

// String names the actor and its place: "Deposit (deposit.go:19)".
func (a actor) String() string {
	return fmt.Sprintf("%s (%s%s)", a.name, a.span().Short(), a.via(", "))
}

// via names the trigger, function or view that makes the access, after a separator.
func (a actor) via(separator string) string {
	if via := a.Derived.Origin(a.site.Step, a.site.Access).Via; len(via) > 0 {
		return separator + "through " + via[0]
	}
	return ""
}

// does says what the access does to the given columns: "writes accounts.balance".
func (a actor) does(columns program.Columns) string {
	access := a.access()
	switch access.Kind {
	case program.Insert, program.InsertOrSkip:
		return "inserts into " + access.Table.Name
	case program.Delete:
		return "deletes from " + access.Table.Name
	case program.Update, program.Upsert:
		return "writes " + Columns(access.Table, columns)
	default:
		return "reads " + Columns(access.Table, columns)
	}
}

// Columns names some columns of a table: "accounts.balance", "users (email and
// name)". With all or none it names the table.
func Columns(table *program.Table, columns program.Columns) string {
	const most = 3
	switch names := columns.Names; {
	case columns.All || len(names) == 0:
		return table.Name
	case len(names) == 1:
		return table.Name + "." + names[0]
	case len(names) > most:
		return fmt.Sprintf("%s (%s and %d more)", table.Name, strings.Join(names[:most-1], ", "), len(names)-most+1)
	default:
		return fmt.Sprintf("%s (%s)", table.Name, finding.List(names))
	}
}

func (s story) opening() robust.Edge { return s.Edges[0] }
func (s story) closing() robust.Edge { return s.Edges[len(s.Edges)-1] }
func (s story) reader() actor        { return s.actor(0, s.opening().From) }
func (s story) overtaker() actor     { return s.actor(1, s.opening().To) }
func (s story) closer() actor        { return s.actor(len(s.cast)-1, s.closing().From) }

// victim is the reader again, where the cycle comes back to it.
func (s story) victim() actor {
	if s.Category == robust.LostUpdate {
		return s.actor(0, s.Overwrite)
	}
	return s.actor(0, s.closing().To)
}

// problem returns the first half of the finding's message.
func (s story) problem() string {
	p, victim := s.reader(), s.victim()
	start := fmt.Sprintf("%s (%s) %s %s%s", p.name, finding.LevelWords(s.level()), s.reading(), p.place(), p.via(" "))
	where := "at " + victim.span().Short()
	if victim.span() == p.span() {
		where = "in the same statement"
		if victim.site == p.site && s.Category != robust.LostUpdate {
			return fmt.Sprintf("%s, and misses a row that %s can %s meanwhile%s", start, s.overtaker(), s.overtaking(), s.ending())
		}
	}
	where += victim.via(" ")
	if s.Category == robust.LostUpdate {
		overwrites := "overwrites it"
		if victim.access().Kind == program.Delete {
			overwrites = "deletes the row"
		}
		return fmt.Sprintf("%s and %s %s, and %s can commit in between", start, overwrites, where, s.overtaker())
	}
	does := victim.does(s.closing().Columns)
	if does == s.reading() {
		does = "again"
	} else if strings.Replace(does, "writes", "reads", 1) == s.reading() {
		does = "writes it"
	}
	return fmt.Sprintf("%s and %s %s, and in between %s can %s%s", start, does, where, s.overtaker(), s.change(), s.ending())
}

// level returns the reader's level, as its code names it unless the witness has another.
func (s story) level() program.Level {
	if asked := s.cast[0].Program.Level; s.engine.Meaning(asked) == s.Instances[0].Level {
		return asked
	}
	return s.Instances[0].Level
}

// reading says what the stale read does.
func (s story) reading() string {
	access, edge := s.reader().access(), s.opening()
	switch {
	case access.Kind == program.InsertOrSkip && s.overtaker().access().Kind != program.Update:
		return "finds its row already in " + edge.Table.Name
	case access.Kind != program.PlainRead && access.Kind != program.LockedRead || s.Category == robust.Phantom:
		return "looks for rows of " + edge.Table.Name
	case s.overtaker().access().Kind != program.Update && s.overtaker().access().Kind != program.Upsert:
		return "reads " + edge.Table.Name
	}
	return "reads " + Columns(edge.Table, edge.Columns)
}

// overtaking says how S makes a row one that a locking statement would have found.
func (s story) overtaking() string {
	if s.overtaker().access().Kind == program.Update {
		return "make match"
	}
	return "add"
}

// change says what S does to what was read.
func (s story) change() string {
	switch kind := s.overtaker().access().Kind; {
	case kind == program.Delete:
		return "delete a row that was read"
	case kind == program.Insert, kind == program.InsertOrSkip, kind == program.Upsert && s.Category == robust.Phantom:
		return "insert a row that the read would have found"
	case s.Category == robust.Phantom:
		return "change which rows match"
	}
	return "change what was read"
}

// ending says how the cycle comes back, and so why the overtaking matters.
func (s story) ending() string {
	p, edge := s.reader(), s.closing()
	if len(s.cast) == 2 {
		switch edge.Kind {
		case robust.ReadWrite:
			return ", so that neither sees the other's write"
		case robust.WriteRead:
			return fmt.Sprintf(", so that %s sees only part of that transaction's work", p.name)
		default:
			return fmt.Sprintf(", so that %s writes over that transaction's work having missed part of it", p.name)
		}
	}
	switch {
	case edge.Kind == robust.ReadWrite && !s.closer().writes():
		return fmt.Sprintf(", so that %s sees the later change without the earlier one", s.closer())
	case edge.Kind == robust.ReadWrite:
		return fmt.Sprintf(", after which %s acts without seeing the write of %s", s.closer(), p.name)
	case edge.Kind == robust.WriteRead:
		return fmt.Sprintf(", so that %s misses that change but sees a later one, by %s", p.name, s.closer())
	}
	return fmt.Sprintf(", so that %s misses that change but writes over a later one, by %s", p.name, s.closer())
}

// generalCure is the advice that stands where no repair has been proved.
func (s story) generalCure() string {
	var names []string
	allSerializable := true
	for _, i := range []int{0, 1, len(s.cast) - 1} {
		if name := s.cast[i].ShortName(); !slices.Contains(names, name) {
			names = append(names, name)
		}
		allSerializable = allSerializable && s.Instances[i].Level == program.Serializable
	}
	if s.engine == robust.Postgres && !allSerializable {
		return "run " + finding.List(names) + " at serializable"
	}
	return "start " + finding.List(names) + " with a LOCK TABLE of " + s.opening().Table.Name + " IN EXCLUSIVE MODE"
}

// related returns the other places of the cycle.
func (s story) related() []finding.Place {
	var places []finding.Place
	add := func(a actor, does string) {
		place := finding.Place{Span: a.span(), Message: a.name + " " + does + a.via(" ")}
		if !slices.Contains(places, place) && (place.Span != s.reader().span() || a.name != s.reader().name) {
			places = append(places, place)
		}
	}
	add(s.overtaker(), s.overtaker().does(s.opening().Columns))
	if closer, edge := s.closer(), s.closing(); edge.Kind == robust.ReadWrite {
		add(closer, "reads "+Columns(edge.Table, edge.Columns))
	} else {
		add(closer, closer.does(edge.Columns))
	}
	add(s.victim(), s.victim().does(s.closing().Columns))
	return places
}

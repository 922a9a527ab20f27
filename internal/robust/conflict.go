package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A conflict is one way in which from can be ordered before to, in another instance.
type conflict struct {
	from, to *operation
	kind     Dependency
	contact  contact
	key      int // for keyReuse and keyMove, the index of the key: the loose ones follow the others
}

// A contact says how two operations meet in a row.
type contact uint8

const (
	inPlace   contact = iota // the write changes or deletes a row that is sought
	entry                    // an update makes a row come to be sought
	insertion                // an insert adds a row that is sought
	keyReuse                 // an insert takes a key that the other has freed
	keyMove                  // an update does
)

func (c contact) takesFreedKey() bool { return c == keyReuse || c == keyMove }

// conflicts returns the ways in which from may be ordered before to. Two
// operations conflict unless they provably touch different rows or columns.
func conflicts(from, to *operation) []conflict {
	if from.Table != to.Table || !from.isWrite() && !to.isWrite() {
		return nil
	}
	var found []conflict
	try := func(kind Dependency, how contact, key int) {
		c := conflict{from: from, to: to, kind: kind, contact: how, key: key}
		if earlier, later := c.images(); !earlier.excludes(later) && !guessesKey(earlier, later) {
			found = append(found, c)
		}
	}
	if from.updates() && to.updates() && overlap(from.sets, to.sets) {
		try(WriteWrite, inPlace, 0)
	}
	for how := inPlace; how <= insertion; how++ {
		if from.isRead() && affects(to, from, how) && canOvertake(from, to, how) {
			try(ReadWrite, how, 0)
		}
		if (to.isRead() || checksParent(to, from, how) || checksChildren(to, how)) && affects(from, to, how) {
			try(WriteRead, how, 0)
		}
	}
	for i := range keyCount(to.Table) {
		key := keyAt(to.Table, i)
		if to.inserts() && from.frees(key.Columns) {
			try(WriteWrite, keyReuse, i)
		}
		if to.moves(key.Columns) && from.frees(key.Columns) {
			try(WriteWrite, keyMove, i)
		}
	}
	return found
}

// keyCount counts all the keys that one row can free for another.
func keyCount(t *program.Table) int {
	if t == nil {
		return 0
	}
	return len(t.Keys) + len(t.LooseKeys)
}

func keyAt(t *program.Table, i int) program.LooseKey {
	if i < len(t.Keys) {
		return program.LooseKey{Equal: t.Keys[i].Columns, Columns: t.Keys[i].Columns}
	}
	return t.LooseKeys[i-len(t.Keys)]
}

// passesConstraint reports whether c.to gets past a constraint thanks to c.from. The
// server checks constraints on the newest rows, whatever the snapshot holds.
func (c conflict) passesConstraint() bool {
	return c.contact.takesFreedKey() || c.kind == WriteRead && checksChildren(c.to, c.contact) && !c.to.isRead()
}

// freedBySearch reports whether c.from found the row by nothing but the key that it
// frees, so that it has also searched for the row that takes the key.
func (c conflict) freedBySearch() bool {
	if !c.contact.takesFreedKey() || !c.from.searches() || c.from.Implied || c.from.First {
		return false
	}
	key := keyAt(c.to.Table, c.key).Equal
	return !c.from.filter.All && !slices.ContainsFunc(c.from.filter.Names, func(name string) bool { return !slices.Contains(key, name) })
}

// affects reports whether write touches what read looks at, rows apart.
func affects(write, read *operation, how contact) bool {
	switch how {
	case inPlace:
		return write.deletes() || write.updates() && overlap(write.sets, read.reads)
	case entry:
		return write.updates() && overlap(write.changes, read.filter)
	default:
		return write.inserts()
	}
}

// checksParent reports whether check is a foreign-key check that can owe its
// success to write. A generated key that it names was there before.
func checksParent(check, write *operation, how contact) bool {
	return check.Implied && check.single() && (how == entry || how == insertion && !write.inserted().generates(check.key))
}

// checksChildren reports whether check is a foreign-key check that finds no child,
// which it can owe to a write that took one away.
func checksChildren(check *operation, how contact) bool {
	return check.Implied && check.Rows == program.None && how == inPlace
}

// canOvertake reports whether write, coming after read, could have changed its result.
func canOvertake(read, write *operation, how contact) bool {
	switch {
	case how == inPlace && read.Kind == program.InsertOrSkip:
		return read.Rows != program.Some
	case how == inPlace:
		// A search for the first row that finds none has passed none over.
		return read.Rows != program.None || read.Optional && !read.First || read.Kind == program.Upsert
	case read.arbitrates(): // it has found the key or taken it
		return false
	}
	return !readsOnlyReturnedRows(read) && !alreadyFound(read, write, how)
}

// images returns what each operation knows of the row in which they meet.
func (c conflict) images() (from, to image) {
	switch {
	case c.contact.takesFreedKey():
		key := keyAt(c.to.Table, c.key).Equal
		return c.from.before.on(key), c.written(c.to).on(key)
	case c.kind == WriteWrite:
		return c.from.after, c.to.before
	case c.kind == WriteRead:
		return c.written(c.from), c.to.sought
	case c.contact == inPlace:
		return c.from.taken, c.to.before
	}
	return c.from.sought, c.written(c.to)
}

func (c conflict) written(write *operation) image {
	switch c.contact {
	case inPlace:
		return write.before
	case entry, keyMove:
		return write.after
	default:
		return write.inserted()
	}
}

// canRunBackwards reports whether the conflict can exist if to commits first.
func (c conflict) canRunBackwards() bool {
	earlier, later := c.images()
	return c.kind == ReadWrite && !guessesKey(later, earlier)
}

// edge returns the conflict as a witness shows it.
func (c conflict) edge() Edge {
	e := Edge{From: c.from.site, To: c.to.site, Kind: c.kind, Table: c.from.Table}
	read, write := c.from, c.to
	if c.kind == WriteRead {
		read, write = write, read
	}
	switch {
	case c.contact.takesFreedKey():
	case c.kind == WriteWrite:
		e.Columns = intersection(c.from.sets, c.to.sets)
	case c.contact == entry:
		e.Columns = intersection(read.filter, write.sets)
	case c.contact == inPlace && !write.deletes():
		e.Columns = intersection(read.reads, write.sets)
	}
	return e
}

// mustRead reports whether read, of instance r, must look at something that write,
// of instance w, must write.
func (e *equalities) mustRead(r *instance, read *operation, w *instance, write *operation) bool {
	if read.Table != write.Table || read.Implied || !read.exhaustive() || len(read.Tests) > 0 || !w.writes(write) {
		return false
	}
	if w.inserts(write) {
		return !read.exists && e.entails(w.id, write.inserted(), r.id, read.Selector)
	}
	return read.Rows != program.None && affects(write, read, inPlace) && e.entails(w.id, write.named, r.id, read.Selector)
}

// mustConflict reports whether a, of instance x, and b, of instance y, must
// conflict directly. A search that could have missed the row does not count.
func (e *equalities) mustConflict(x *instance, a *operation, y *instance, b *operation) bool {
	if e.mustRead(x, a, y, b) {
		return a.exists || y.inserts(b)
	}
	return a.Kind == program.Update && b.Kind == program.Update && a.Table == b.Table &&
		x.writes(a) && y.writes(b) && overlap(a.sets, b.sets) &&
		slices.ContainsFunc(a.keys(), func(key program.Key) bool { return e.agree(x.id, a.named, y.id, b.named, key.Columns) })
}

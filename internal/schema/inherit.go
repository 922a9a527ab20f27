package schema

import "slices"

// family returns t and the tables below it, each once.
func family(t *Table) []*Table {
	members, seen := []*Table{t}, map[*Table]bool{t: true}
	for i := 0; i < len(members); i++ {
		for _, child := range members[i].Children {
			if !seen[child] {
				members, seen[child] = append(members, child), true
			}
		}
	}
	return members
}

// inherit makes child a partition of parent, or a table that inherits from it.
func (b *builder) inherit(child, parent *Table) {
	if slices.Contains(child.Parents, parent) || slices.Contains(family(child), parent) {
		return
	}
	child.Parents = append(child.Parents, parent)
	parent.Children = append(parent.Children, child)
	child.Open = child.Open || parent.Open
	for _, c := range parent.Columns {
		b.inheritColumn(child, c)
	}
	if child.IsPartition() {
		b.copyIndexes(child, parent)
		b.handDownIndexes(child)
	}
}

// handDownIndexes copies t's indexes to its partitions at once, as the server
// does, because the names of the copies depend on when they are made.
func (b *builder) handDownIndexes(t *Table) {
	for _, member := range family(t)[1:] {
		if member.IsPartition() {
			b.copyIndexes(member, member.Parents[0])
		}
	}
}

func (b *builder) inheritColumn(child *Table, original *Column) {
	if c := child.Column(original.Name); c != nil {
		c.NotNull = c.NotNull || original.NotNull
		return
	}
	c := original.clone()
	if c.isIdentity() {
		c.Fresh = NotFresh
	}
	child.Columns = append(child.Columns, c)
	b.notes[child].inherited[c] = true
}

// disinherit parts child from parent. It keeps its constraints and loses the
// parent's triggers.
func (b *builder) disinherit(child, parent *Table) {
	if b.uncertain || !slices.Contains(child.Parents, parent) {
		return
	}
	for ancestor := parent; ; ancestor = ancestor.Parents[0] {
		b.inheritConstraints(child, ancestor)
		if len(ancestor.Parents) == 0 {
			break
		}
	}
	part(child, parent)
	clear(b.notes[child].inherited)
}

func part(child, parent *Table) {
	child.Parents = slices.DeleteFunc(child.Parents, func(t *Table) bool { return t == parent })
	parent.Children = slices.DeleteFunc(parent.Children, func(t *Table) bool { return t == child })
}

func (b *builder) inheritConstraints(child, parent *Table) {
	b.copyChecks(child, parent)
	if parent.Kind != Partitioned {
		return
	}
	b.copyIndexes(child, parent)
	for _, fk := range parent.ForeignKeys {
		if !slices.ContainsFunc(child.ForeignKeys, fk.sameLink) {
			b.copyForeignKey(child, fk)
		}
	}
}

// handDown lists in the tables below root what they have from above. It comes
// last, so that ALTER and DROP need not look for copies of triggers and foreign keys.
func (b *builder) handDown(root *Table) {
	for _, parent := range family(root) {
		for _, child := range parent.Children {
			b.inheritConstraints(child, parent)
			if child.Doubt == nil {
				child.Doubt = parent.Doubt
			}
			for _, trigger := range parent.Triggers {
				if child.IsPartition() && trigger.PerRow && child.trigger(trigger.Name) == nil {
					child.Triggers = append(child.Triggers, trigger)
				}
			}
		}
	}
}

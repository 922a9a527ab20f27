// Package baseline records the findings that a project has accepted for now, by
// what they are and not by where they stand, so that only new ones are reported.
package baseline

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

// A Baseline is a set of accepted findings. The zero value accepts none.
type Baseline struct {
	// Options names the settings that add findings and were on when the entries
	// were recorded. Without them, an entry may match nothing and still be true.
	Options []string
	// Entries have distinct identities.
	Entries []Entry
}

// An Entry accepts the finding that has its Identity. The other fields are for
// the reader: an anomaly's category depends on the opponents in view.
type Entry struct {
	Identity    string
	Category    finding.Category
	Transaction string
	Package     string
	// Note is the user's own, and stays as long as the entry does.
	Note string
	// Position is the entry's place in the file that it was read from.
	Position source.Position
}

// Identities returns the identities of the findings that b accepts.
func (b *Baseline) Identities() map[string]bool {
	identities := make(map[string]bool, len(b.Entries))
	for _, e := range b.Entries {
		identities[e.Identity] = true
	}
	return identities
}

// Unmatched returns the entries that stand for no finding of r, whether or not r
// was made with b.
func (b *Baseline) Unmatched(r *check.Result) []Entry {
	unmatched := b.Identities()
	for _, identity := range r.Baselined {
		delete(unmatched, identity)
	}
	for _, f := range r.Findings {
		delete(unmatched, f.Identity)
	}
	return slices.DeleteFunc(slices.Clone(b.Entries), func(e Entry) bool { return !unmatched[e.Identity] })
}

// Accept makes sure that each of r's findings has an entry, with today's category.
func (b *Baseline) Accept(r *check.Result) {
	if len(b.Entries) == 0 {
		b.Options = nil
	}
	b.Options = slices.Compact(slices.Sorted(slices.Values(append(b.Options, optionsOf(r.Options)...))))
	index := make(map[string]int, len(b.Entries))
	for i, e := range b.Entries {
		index[e.Identity] = i
	}
	for _, f := range r.Findings {
		i, ok := index[f.Identity]
		if !ok {
			i, index[f.Identity] = len(b.Entries), len(b.Entries)
			b.Entries = append(b.Entries, Entry{Identity: f.Identity})
		}
		e := &b.Entries[i]
		e.Category, e.Transaction, e.Package = f.Category, f.Transaction, f.Package
	}
}

// Remove takes entries out of b.
func (b *Baseline) Remove(entries []Entry) {
	gone := make(map[string]bool, len(entries))
	for _, e := range entries {
		gone[e.Identity] = true
	}
	b.Entries = slices.DeleteFunc(b.Entries, func(e Entry) bool { return gone[e.Identity] })
}

// optionsOf names those of options that add findings, as the settings spell them.
func optionsOf(options check.Options) []string {
	var names []string
	for name, on := range map[string]bool{
		"all": options.All, "show-hidden": options.ShowHidden, "strict": options.Strict,
		"tests": options.Tests, "migrations": options.Migrations,
	} {
		if on {
			names = append(names, name)
		}
	}
	for _, category := range options.Enable {
		names = append(names, "enable="+string(category))
	}
	return names
}

// Lacking returns those of b's Options that options leave off. Only a run that
// lacks none can tell that an entry is no longer needed.
func (b *Baseline) Lacking(options check.Options) []string {
	on := optionsOf(options)
	return slices.DeleteFunc(slices.Clone(b.Options), func(name string) bool { return slices.Contains(on, name) })
}

func compareEntries(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Package, b.Package), cmp.Compare(a.Transaction, b.Transaction), cmp.Compare(a.Identity, b.Identity))
}

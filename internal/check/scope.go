package check

import (
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/script"
)

func (r *Result) named(pkgPath string) bool {
	return r.Options.Named == nil || r.Options.Named(pkgPath)
}

// Listed returns the transactions that the user asked about: those of the named
// packages, without the opponents from other programs.
func (r *Result) Listed() []*Transaction {
	return slices.DeleteFunc(slices.Clone(r.Transactions), func(t *Transaction) bool {
		return t.Script.Opponent || !r.named(t.Script.Package)
	})
}

// touchesNamed reports whether a finding of t could stand in a named package.
func (r *Result) touchesNamed(t *Transaction) bool {
	return r.named(t.Script.Package) || slices.ContainsFunc(t.Script.Nodes, func(node script.Node) bool {
		return node.Statement != nil && r.named(node.Statement.Package)
	})
}

// concerns reports whether f is about a named package. In an audit nearly every
// package is some finding's opponent, so there that is not enough. Nor is it
// for a read outside a transaction, which is the affair of the caller that makes it.
func (r *Result) concerns(f finding.Finding) bool {
	t := r.byID[f.Script]
	switch {
	case t != nil && t.Script.Opponent:
		return f.Category.IsAnomaly() && slices.ContainsFunc(f.Packages, r.named)
	case t != nil && r.named(t.Script.Package):
		return true
	}
	return r.named(f.Package) || !r.Options.All && f.Category != finding.OutsideTransaction && slices.ContainsFunc(f.Packages, r.named)
}

package check

import (
	"path"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// audit weighs the stale reads of a transaction that nobody asked about. The
// engine's worst witness of a read may be one that the audit would hold back, so
// it is asked anew for those that it would show, the plainest first.
func (c *collector) audit(t *Transaction, all []*robust.Witness) []staleRead {
	var reads []staleRead
	for _, w := range all {
		reads = append(reads, staleRead{w, heldBack, t.influence(w)})
	}
	if len(all) == 0 || !t.writes() || t.unread() || supportsTests(t.Script.Package) {
		return reads
	}
	worth := func(w *robust.Witness) bool { return c.worthShowing(t, w) }
	worst := slices.DeleteFunc(slices.Clone(all), func(w *robust.Witness) bool { return !worth(w) })
	deciding := map[robust.Site]bool{}
	for _, w := range all {
		deciding[w.Read()] = t.influenceOf(w.Read(), program.Columns{}) != noInfluence
	}
	told := map[*program.Table]bool{} // the reads of one table have one cure
	open := func(read robust.Site) bool { return deciding[read] && !told[read.In(t.Program).Table] }
	suggest := func(found []*robust.Witness) {
		for _, w := range found {
			if open(w.Read()) && (len(told) == 0 || staysInTable(w)) {
				told[w.Edges[0].Table], reads = true, append(reads, staleRead{w, suggested, t.influence(w)})
			}
		}
	}
	pairs := func(inTable, plainest bool) []*robust.Witness {
		return c.Workload.Pairs(t.Program, robust.Wanted{
			Read:    open,
			Opening: func(w *robust.Witness) bool { return (!plainest || opensPlainly(w)) && c.opensBug(t, w) },
			Closing: func(read, back robust.Site) bool {
				return !back.In(t.Program).Implied && (!inTable || back.In(t.Program).Table == read.In(t.Program).Table)
			},
			Cycle: func(w *robust.Witness) bool { return (!plainest || isPlainest(w)) && worth(w) },
		})
	}
	suggest(pairs(true, true))
	// A long transaction has a cycle across tables at nearly every read: one will do.
	for _, plainest := range []bool{true, false} {
		if len(told) == 0 {
			suggest(pairs(false, plainest))
		}
	}
	if len(told) == 0 {
		suggest(worst)
	}
	return reads
}

// worthShowing is the audit's rule, which docs/audit.md gives in words. It
// decides what is shown, and never a verdict.
func (r *Result) worthShowing(t *Transaction, w *robust.Witness) bool {
	if t.Script.Opponent && r.byProgram[w.S()].Script.Opponent && r.byProgram[w.L()].Script.Opponent {
		return false
	}
	if !hasShapeOfBug(t, w) || meetsInCascade(w) || r.restsOnUnread(w) || !r.opensBug(t, w) {
		return false
	}
	getsOrCreates := staysInTable(w) && expectsMissedRow(t, w, w.Edges[len(w.Edges)-1].To)
	return !getsOrCreates && !r.meetsInAssociation(w) && !losesItsRow(t, w) && !sweeps(t, w)
}

// An opening is what opensBug goes by.
type opening struct {
	peer        *program.Program
	read, write robust.Site
	category    robust.Category
	columns     string
}

// opensBug is the part of worthShowing that looks only at the first conflict of w.
func (r *Result) opensBug(t *Transaction, w *robust.Witness) bool {
	key := opening{w.S(), w.Read(), w.Edges[0].To, w.Category, strings.Join(w.Edges[0].Columns.Names, "\x00")}
	opens, known := t.openings[key]
	if !known {
		opens = r.judgeOpening(t, w)
		t.openings[key] = opens
	}
	return opens
}

func (r *Result) judgeOpening(t *Transaction, w *robust.Witness) bool {
	read, write := w.Read().In(w.P()), w.Edges[0].To.In(w.S())
	// A write's own search misses only the rows that come to match meanwhile.
	if read.Implied || write.Implied || read.Kind.Writes() && write.Kind == program.Update || t.influence(w) == noInfluence {
		return false
	}
	if own, ok := t.writeBeside(w.Read()); ok && w.Category != robust.LostUpdate && !misleadsStatement(own, w) || r.byProgram[w.S()].unread() {
		return false
	}
	getsOrCreates := w.S() == w.P() && expectsMissedRow(t, w, w.Edges[0].To)
	return !getsOrCreates && !emptiesTable(w) && !collectsGarbage(t, w) && !joinsOnNewKey(w) &&
		!keyStandsGuard(t, w) && !numbersRow(t, w) && !restrictsDelete(t, w) && !losesToItsLike(t, w) && !r.sharesOwner(t, w)
}

// supportsTests reports whether a package is named as the helpers of tests are.
func supportsTests(pkgPath string) bool {
	name := path.Base(pkgPath)
	return name == path.Base(path.Dir(pkgPath))+"test" ||
		slices.Contains([]string{"testing", "testutil", "testutils", "testhelper", "testhelpers", "testsupport"}, name)
}

// restsOnUnread reports whether a gap may hide the very lock that rules w out.
func (r *Result) restsOnUnread(w *robust.Witness) bool {
	return slices.ContainsFunc(w.Instances, func(in robust.Instance) bool { return r.byProgram[in.Program].unread() })
}

// What moves a finding up or down from the rank of its category.
const (
	rankAnnotated = 200 // somebody asked
	rankShown     = 100 // above all that the audit holds back
	rankComputed  = 8   // the stale value is stored, and not only tested
	rankPerPeer   = -6  // each further transaction must hit the same window
	rankInexact   = -20 // the cycle has a transaction that was not fully read
)

// baseRank orders the categories by the harm they do and how often they are real.
func baseRank(category finding.Category) int {
	return map[finding.Category]int{
		finding.LostUpdate:         80,
		finding.OutsideTransaction: 70,
		finding.WriteSkew:          60,
		finding.Phantom:            60,
		finding.ReadOnlyAnomaly:    40,
		finding.ReadSkew:           30,
		finding.LevelMismatch:      rankShown + 90,
		finding.Directive:          rankShown + 90,
		finding.NoRetry:            rankShown + 15,
		finding.Unanalyzed:         rankShown + 10,
		finding.OverIsolated:       rankShown,
	}[category]
}

// rank returns what a stale read adds to the rank of its category.
func (r *Result) rank(read staleRead) int {
	w := read.witness
	rank := rankPerPeer * min(len(w.Instances)-2, 3)
	if read.visibility >= suggested {
		rank += rankShown
	}
	if read.influence == computes {
		rank += rankComputed
	}
	if slices.ContainsFunc(w.Instances, func(in robust.Instance) bool { return len(r.byProgram[in.Program].Derived.Gaps) > 0 }) {
		rank += rankInexact
	}
	if r.byProgram[w.P()].Annotated() {
		rank += rankAnnotated
	}
	return rank
}

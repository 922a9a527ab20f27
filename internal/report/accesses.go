package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/source"
)

// A listing is one text of one call, with its accesses in words.
type listing struct {
	at       source.Position
	sql      string
	accesses []string
}

// statements lists t's statements with their accesses. A call that has several
// nodes, one for each outcome, is listed once.
func (r *Report) statements(p *page, t *check.Transaction) {
	var listings []listing
	for i, step := range t.Program.Steps {
		statement := t.StatementAt(i)
		if statement == nil {
			continue
		}
		sql := check.DisplaySQL(statement.SQL)
		n := slices.IndexFunc(listings, func(l listing) bool { return l.at == statement.Call.Position && l.sql == sql })
		if n < 0 {
			n, listings = len(listings), append(listings, listing{at: statement.Call.Position, sql: sql})
		}
		for j := range step.Accesses {
			words := accessWords(&step.Accesses[j])
			if via := t.Derived.Origin(i, j).Via; len(via) > 0 {
				words += " (through " + strings.Join(via, ", ") + ")"
			}
			if !slices.Contains(listings[n].accesses, words) {
				listings[n].accesses = append(listings[n].accesses, words)
			}
		}
	}
	p.gap()
	p.linef("Statements:")
	for _, l := range listings {
		p.paragraph("  "+l.at.Short()+"  ", l.sql)
		for _, words := range l.accesses {
			p.paragraph("    - ", words)
		}
	}
}

func accessWords(a *program.Access) string {
	switch a.Kind {
	case program.PlainRead:
		return "reads " + check.Columns(a.Table, a.Reads) + selectorWords(a)
	case program.LockedRead:
		mode := [...]string{"", "KEY SHARE", "SHARE", "NO KEY UPDATE", "UPDATE"}[a.RowLock]
		if a.Implied {
			return fmt.Sprintf("locks %s FOR %s%s", a.Table.Name, mode, selectorWords(a))
		}
		return fmt.Sprintf("reads %s%s, and locks it FOR %s", check.Columns(a.Table, a.Reads), selectorWords(a), mode)
	case program.Insert:
		return "inserts into " + a.Table.Name
	case program.Update:
		return "updates " + check.Columns(a.Table, assigned(a)) + selectorWords(a)
	case program.Delete:
		return "deletes from " + a.Table.Name + selectorWords(a)
	case program.Upsert:
		return "inserts or updates " + check.Columns(a.Table, assigned(a)) + selectorWords(a)
	case program.InsertOrSkip:
		return "inserts into " + a.Table.Name + ", unless the row is there"
	case program.LockTable:
		return "locks the table " + a.Table.Name
	default:
		return "takes an advisory lock"
	}
}

func assigned(a *program.Access) program.Columns {
	var columns program.Columns
	for _, set := range a.Sets {
		columns.Names = append(columns.Names, set.Column)
	}
	return columns
}

func selectorWords(a *program.Access) string {
	var columns []string
	for _, e := range a.Selector {
		columns = append(columns, e.Column)
	}
	switch {
	case len(columns) > 0:
		return ", by " + finding.List(columns)
	case a.Residual || len(a.Tests) > 0:
		return ", in the rows that match"
	}
	return ", in every row"
}

// protections says what keeps each of t's other reads from being stale.
func (r *Report) protections(p *page, t *check.Transaction) {
	var heads []string
	reasons := map[string][]string{}
	for _, protection := range r.Result.Workload.Protections(t.Program) {
		read := protection.Read.In(t.Program)
		head := t.SpanAt(protection.Read.Step).Short() + "  " + check.Columns(read.Table, read.Reads)
		reason := protection.Reason.String()
		if protection.HasBy {
			reason += fmt.Sprintf(" (%s %s)", t.SpanAt(protection.By.Step).Short(), accessWords(protection.By.In(t.Program)))
		}
		if len(protection.Against) > 0 {
			reason = "against " + someOf(r.names(protection.Against)) + ": " + reason
		}
		if reasons[head] == nil {
			heads = append(heads, head)
		}
		if !slices.Contains(reasons[head], reason) {
			reasons[head] = append(reasons[head], reason)
		}
	}
	if len(heads) == 0 {
		if r.Result.Verdict(t) == check.Robust {
			p.gap()
			p.linef("It has no read that could be stale: it reads only the rows that it writes or locks.")
		}
		return
	}
	p.gap()
	p.linef("Reads that are safe:")
	for _, head := range heads {
		p.linef("  %s", head)
		for _, reason := range reasons[head] {
			p.paragraph("    - ", reason)
		}
	}
}

// reliance says whether the robust transaction t depends on its peers' levels.
func (r *Report) reliance(p *page, t *check.Transaction) {
	p.gap()
	peers := r.Result.Workload.ReliesOn(t.Program)
	if len(peers) == 0 {
		p.paragraph("", t.ShortName()+" is safe whatever levels its peers run at.")
		return
	}
	var kept []string
	for _, peer := range peers {
		kept = append(kept, fmt.Sprintf("%s (%s)", r.Result.TransactionOf(peer).ShortName(), finding.LevelWords(peer.Level)))
	}
	p.paragraph("", fmt.Sprintf("%s is safe only while its peers keep their levels: %s.", t.ShortName(), finding.List(slices.Compact(kept))))
}

func (r *Report) names(programs []*program.Program) []string {
	names := listOf(programs, func(p *program.Program) string { return r.Result.TransactionOf(p).ShortName() })
	slices.SortFunc(names, cmp.Compare)
	return slices.Compact(names)
}

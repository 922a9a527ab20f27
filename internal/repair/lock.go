package repair

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// lockRows adds FOR SHARE or FOR UPDATE to the stale read.
func (a *advisor) lockRows(g goal) (finding.Fix, bool) {
	var sites []robust.Site
	// Two holders of a shared lock that both go on to write the table deadlock.
	shares := a.engine == robust.Postgres
	for _, w := range a.staleAtCall(g) {
		sites = append(sites, w.Read())
		shares = shares && !writes(g.Transaction, w.Edges[0].Table)
	}
	for _, strength := range []string{"SHARE", "UPDATE"} {
		rw, ok := locking(use{g.Transaction, g.Program.Steps[g.witness.Read().Step].Node}, sites, strength)
		if !ok || strength == "SHARE" && !shares {
			continue
		}
		if fix, ok := a.rewritten(g, rw, "add "+finding.LockWords(rw.statement().Builder, rw.strength)+" to this read"); ok {
			return fix, true
		}
	}
	return finding.Fix{}, false
}

// locking returns the rewrite that makes the reads at sites, which are those of u's
// call, lock their rows.
func locking(u use, sites []robust.Site, strength string) (rewrite, bool) {
	var aliases []string
	for _, site := range sites {
		origin := u.Derived.Origin(site.Step, site.Access)
		if !origin.Lockable || len(u.Derived.Statements[origin.Node].Parts) != 1 {
			return rewrite{}, false
		}
		if alias := quoted(origin.Alias); !slices.Contains(aliases, alias) {
			aliases = append(aliases, alias)
		}
	}
	if len(aliases) == 0 {
		return rewrite{}, false
	}
	if joins(u.statement().SQL) {
		strength += " OF " + strings.Join(aliases, ", ")
	}
	return rewrite{use: u, strength: strength, splice: func(sql string) (splice, bool) { return lockClause(sql, strength) }}, true
}

// lockClause ends a SELECT with a locking clause, in place of a weaker one.
func lockClause(sql, strength string) (splice, bool) {
	s, ok := parseSelect(sql)
	if !ok || strings.ContainsRune(s.tokens[len(s.tokens)-1].Text, script.TextHole) {
		return splice{}, false
	}
	old := s.clause("for")
	switch {
	case len(old) == 0:
		return splice{s.end(), s.end(), " FOR " + strength}, true
	case !isPlainLock(old) || strings.Contains(strength, " OF ") || old[len(old)-1].Is("update"):
		return splice{}, false
	}
	return splice{old[0].Offset, old[len(old)-1].End(), "FOR " + strength}, true
}

// isPlainLock reports whether a locking clause names a mode and nothing else.
func isPlainLock(clause []pgparse.Token) bool {
	return !slices.ContainsFunc(clause, func(t pgparse.Token) bool { return !t.Is("for", "no", "key", "share", "update") })
}

// joins reports whether the FROM clause of a SELECT has more than a table and its alias.
func joins(sql string) bool {
	s, _ := parseSelect(sql)
	return slices.ContainsFunc(s.clause("from"), func(t pgparse.Token) bool { return t.Is("join", ",", "(") })
}

// isPlain reports whether an access is a read that a lock or a promotion can strengthen.
func isPlain(access *program.Access) bool {
	return access.Kind == program.PlainRead || access.Kind == program.LockedRead && !access.Implied && !access.SkipLocked
}

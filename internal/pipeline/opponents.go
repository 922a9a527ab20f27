package pipeline

import (
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/script"
)

// withGuests returns d.of, extended to the packages of other programs. They have
// no folder to search for a schema, and in a database of their own they would
// meet nobody. So one that the settings do not list joins that database of the
// module which has most of its tables.
func (d *databases) withGuests(app *script.Application) check.Databases {
	guests := map[string][]*script.Script{}
	for _, s := range app.Scripts {
		if s.Opponent && !s.StandIn && d.listing(s.Package) == nil {
			guests[s.Package] = append(guests[s.Package], s)
		}
	}
	if len(guests) == 0 {
		return d.of
	}
	hosts := d.inUse(app)
	joined := map[string]*check.Database{}
	for pkgPath, scripts := range guests {
		joined[pkgPath] = bestHost(hosts, scripts)
	}
	return func(pkgPath string) *check.Database {
		if db := joined[pkgPath]; db != nil {
			return db
		}
		return d.of(pkgPath)
	}
}

// inUse returns the databases of the module's own scripts.
func (d *databases) inUse(app *script.Application) []*check.Database {
	var used []*check.Database
	for _, s := range app.Scripts {
		if s.Opponent && !s.StandIn {
			continue
		}
		if db := check.DatabaseOf(s, d.of); !slices.Contains(used, db) {
			used = append(used, db)
		}
	}
	return used
}

// bestHost returns the first of hosts that knows most of what scripts access, or
// nil if there are none.
func bestHost(hosts []*check.Database, scripts []*script.Script) *check.Database {
	if len(hosts) == 1 {
		return hosts[0]
	}
	var best *check.Database
	bestScore := -1
	for _, db := range hosts {
		score := 0
		for _, s := range scripts {
			score += knownAccesses(db, s)
		}
		// Only a database with no schema may have tables that are not known.
		if score > bestScore || bestScore == 0 && db.Catalog.Empty() && !best.Catalog.Empty() {
			best, bestScore = db, score
		}
	}
	return best
}

func knownAccesses(db *check.Database, s *script.Script) (known int) {
	deriver := derive.New(db.Catalog)
	for _, step := range deriver.Script(s).Program.Steps {
		for _, access := range step.Accesses {
			if access.Table != nil && deriver.Relation(access.Table) != nil {
				known++
			}
		}
	}
	return known
}

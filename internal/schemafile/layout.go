package schemafile

import (
	"maps"
	"path"
	"slices"
)

// A layout divides a module's origins among its packages.
//
// Transactions conflict only within one database, so it divides as little as it
// can: homes that define nothing in common are joined, which at worst adds
// tables that nobody uses.
type layout struct {
	// shared are the origins that are part of every schema.
	shared []*origin
	// rivals and asides hold origins by home. A rival defines something that
	// another home does too. An aside serves its own home alone.
	rivals, asides map[string][]*origin
}

func layOut(origins []*origin) *layout {
	var main, asides []*origin
	for _, o := range slices.SortedFunc(slices.Values(origins), compareOrigins) {
		if o.aside() {
			asides = append(asides, o)
		} else {
			main = append(main, o)
		}
	}
	// A project whose schema is managed elsewhere may keep one copy for its tests.
	if len(main) == 0 && len(asides) == 1 && asides[0].kind != goStrings {
		main, asides = asides, nil
	}
	l := &layout{rivals: byHome(main), asides: byHome(asides)}
	definers := map[string]map[string]bool{}
	for home, members := range l.rivals {
		for _, o := range members {
			if o.outline.Tables == 0 {
				continue // views and functions alone make no database
			}
			for name := range o.outline.Names {
				if definers[name] == nil {
					definers[name] = map[string]bool{}
				}
				definers[name][home] = true
			}
		}
	}
	contested := map[string]bool{}
	for _, homes := range definers {
		if len(homes) > 1 {
			maps.Copy(contested, homes)
		}
	}
	for home, members := range l.rivals {
		if !contested[home] {
			l.shared = append(l.shared, members...)
			delete(l.rivals, home)
		}
	}
	return l
}

// byHome gives each home its origins, which come most trusted first.
func byHome(origins []*origin) map[string][]*origin {
	// What was written for another server is the last resort.
	if slices.ContainsFunc(origins, func(o *origin) bool { return !o.foreign() && o.outline.Tables > 0 }) {
		origins = slices.DeleteFunc(origins, (*origin).foreign)
	}
	homes := map[string][]*origin{}
	for _, o := range origins {
		home := o.home
		if above, ok := nearestHome(homes, o.folder); ok && !o.kind.declared() && homes[above][0].kind.declared() {
			home = above
		}
		i := slices.IndexFunc(homes[home], o.overlaps)
		switch {
		case i < 0, !o.kind.declared() && homes[home][i].kind != o.kind:
			homes[home] = append(homes[home], o)
		case homes[home][i].kind == o.kind && homes[home][i].folder != o.folder && homes[o.folder] == nil:
			// Of two schemas kept in the same way, code uses the nearer.
			homes[o.folder] = []*origin{o}
		}
	}
	return homes
}

func nearestHome(homes map[string][]*origin, dir string) (string, bool) {
	for ; homes[dir] == nil; dir = path.Dir(dir) {
		if dir == path.Dir(dir) {
			return "", false
		}
	}
	return dir, true
}

// originsOf returns the origins of the package in dir, in the order in which they apply.
func (l *layout) originsOf(dir string) []*origin {
	if home, ok := nearestHome(l.asides, dir); ok {
		return l.asides[home]
	}
	return slices.SortedFunc(slices.Values(slices.Concat(l.rival(dir), l.shared)), compareOrigins)
}

// rival returns the origins of the nearest home above dir. Failing that it takes
// the home that shares most of dir's path and is most trusted, if only one does.
func (l *layout) rival(dir string) []*origin {
	if home, ok := nearestHome(l.rivals, dir); ok {
		return l.rivals[home]
	}
	for ; ; dir = path.Dir(dir) {
		var below [][]*origin
		for home, members := range l.rivals {
			if contains(dir, home) {
				below = append(below, members)
			}
		}
		slices.SortFunc(below, func(x, y []*origin) int { return compareOrigins(x[0], y[0]) })
		switch {
		case len(below) == 1, len(below) > 1 && below[0][0].kind < below[1][0].kind:
			return below[0]
		case len(below) > 1, dir == path.Dir(dir):
			return nil
		}
	}
}

package finding

import (
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// LevelWords returns a level as a sentence spells it: "read committed".
func LevelWords(level program.Level) string { return strings.ReplaceAll(level.String(), "-", " ") }

// LockWords returns what to add to a read so that it locks its rows, in the
// terms of the query builder that made it, if any. Strength is what follows FOR
// in SQL: UPDATE, SHARE.
func LockWords(builder, strength string) string {
	switch builder {
	case "squirrel":
		return `.Suffix("FOR ` + strength + `")`
	case "gorm":
		return `.Clauses(clause.Locking{Strength: "` + strength + `"})`
	}
	return "FOR " + strength
}

// List joins items as a sentence does: "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

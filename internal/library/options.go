package library

import (
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// An Option is what a constant in a field of transaction options asks for.
type Option struct {
	Level                program.Level
	SetsLevel            bool
	ReadOnly, Deferrable bool
}

// OptionFields are the fields of the libraries' transaction options.
func OptionFields() []string {
	return []string{"Isolation", "IsoLevel", "ReadOnly", "AccessMode", "DeferrableMode", "BeginQuery"}
}

// ReadOption interprets the constant, given as text, in a field of transaction
// options. It reports false for one that PostgreSQL's drivers do not know.
func ReadOption(field, constant string) (Option, bool) {
	level := func(l program.Level) (Option, bool) { return Option{Level: l, SetsLevel: true}, true }
	switch field + "=" + strings.ToLower(constant) {
	case "Isolation=1", "Isolation=2", "IsoLevel=read uncommitted", "IsoLevel=read committed":
		return level(program.ReadCommitted)
	case "Isolation=4", "Isolation=5", "IsoLevel=repeatable read": // pgx runs LevelSnapshot so
		return level(program.RepeatableRead)
	case "Isolation=6", "IsoLevel=serializable":
		return level(program.Serializable)
	case "ReadOnly=true", "AccessMode=read only":
		return Option{ReadOnly: true}, true
	case "DeferrableMode=deferrable":
		return Option{Deferrable: true}, true
	case "Isolation=0", "ReadOnly=false", "AccessMode=read write", "DeferrableMode=not deferrable", field + "=":
		return Option{}, true
	}
	return Option{}, false
}

// SetsLevel reports whether a field of transaction options can choose the level.
func SetsLevel(field string) bool {
	return field == "Isolation" || field == "IsoLevel" || field == "BeginQuery"
}

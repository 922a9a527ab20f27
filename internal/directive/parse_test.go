package directive

import (
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/program"
)

var wellFormed = map[string]Directive{
	"//isolation:read-committed":            {Kind: Level, Level: program.ReadCommitted},
	"//isolation:rc":                        {Kind: Level, Level: program.ReadCommitted},
	"//isolation:repeatable-read read-only": {Kind: Level, Level: program.RepeatableRead, ReadOnly: true},
	"//isolation:si":                        {Kind: Level, Level: program.RepeatableRead},
	"//isolation:snapshot // see the ADR":   {Kind: Level, Level: program.RepeatableRead},
	"//isolation:serializable\r":            {Kind: Level, Level: program.Serializable},
	"//isolation:ssi\tread-only":            {Kind: Level, Level: program.Serializable, ReadOnly: true},
	"//isolation:s2pl":                      {Kind: Level, Level: program.TwoPhaseLocking},
	"//isolation:rcx":                       {Kind: Level, Level: program.RCX},
	"//isolation:six":                       {Kind: Level, Level: program.SIX},
	"//isolation:rcro":                      {Kind: Level, Level: program.ReadCommitted, ReadOnly: true},
	"//isolation:rcxro":                     {Kind: Level, Level: program.RCX, ReadOnly: true},
	"//isolation:siro":                      {Kind: Level, Level: program.RepeatableRead, ReadOnly: true},
	"//isolation:sixro":                     {Kind: Level, Level: program.SIX, ReadOnly: true},
	"//isolation:check":                     {Kind: Check},
	"//isolation:sql SELECT 'a // b', @id":  {Kind: SQL, SQL: "SELECT 'a // b', @id"},

	"//isolation:assume no-conflict Pay ids differ":        {Kind: NoConflict, Other: "Pay", Reason: "ids differ"},
	"//isolation:assume no-conflict app.Pay:s.orders why":  {Kind: NoConflict, Other: "app.Pay", Table: "s.orders", Reason: "why"},
	"//isolation:assume exclusive cron only the leader":    {Kind: Exclusive, Group: "cron", Reason: "only the leader"},
	"//isolation:ignore phantom see https://example.com/1": {Kind: Ignore, Category: "phantom", Reason: "see https://example.com/1"},
}

// malformedWith maps a comment to a part of what the user is told.
var malformedWith = map[string]string{
	"//isolation:":                          "write read-committed",
	"//isolation:banana":                    "write read-committed",
	"//isolation:read-uncommitted":          "is not a directive",
	"//isolation:serialisable":              "write //isolation:serializable",
	"//isolation:read_committed":            "write //isolation:read-committed",
	"//isolation:readcommitted":             "write //isolation:read-committed",
	"//isolation:repeatable read":           "write //isolation:repeatable-read",
	"//isolation:si readonly":               "only read-only may follow",
	"//isolation:check this":                "takes nothing",
	"//isolation:sql":                       "needs the statement",
	"//isolation:assume":                    "no-conflict or exclusive",
	"//isolation:assume no-conflict":        "name the other transaction",
	"//isolation:assume no-conflict Pay: x": "name the other transaction",
	"//isolation:assume no-conflict Pay":    "say why",
	"//isolation:assume exclusive cron":     "say what keeps its members apart",
	"//isolation:ignore":                    "name a category",
	"//isolation:ignore phantom":            "say why",
	"//isolation:ignore phantom // later":   "say why",
	"//isolation:ignore phantoms why":       "lost-update, write-skew",
	"//isolation:ignore directive why":      "not a category that can be ignored",

	"// isolation:si":                         "write //isolation:si",
	"// isolation: serializable":              "write //isolation:serializable",
	"// Isolation: read committed":            "write //isolation:read-committed",
	"//isolation:SERIALIZABLE":                "write //isolation:serializable",
	"// isolation:SERIALIZABLE":               "write //isolation:serializable",
	"//isolation: check":                      "write //isolation:check",
	"//Isolation:rc":                          "write //isolation:rc",
	"///isolation:rc":                         "write //isolation:rc",
	"/* isolation:rc */":                      "write //isolation:rc",
	"//isolint:ignore phantom why":            "write //isolation:ignore",
	"// isolation: ignore phantom why":        "write //isolation:ignore",
	"// isolation: assume exclusive cron why": "write //isolation:assume",
}

var prose = []string{
	"// isolation: each tenant has its own schema",
	"// Isolation: serializable transactions must be retried",
	"// Isolation: sql.LevelSerializable,",
	"// isolation: check that the sandbox is on",
	"// Write //isolation:check above it.",
	"//nolint:isolint // accepted",
	"//go:embed schema.sql",
	"//",
}

func TestParse(t *testing.T) {
	for comment, want := range wellFormed {
		if got, ok := Parse(comment); !ok || got != want {
			t.Errorf("Parse(%q) = %+v, %t; want %+v", comment, got, ok, want)
		}
	}
	for comment, want := range malformedWith {
		if got, ok := Parse(comment); !ok || got.Kind != Malformed || !strings.Contains(got.Problem, want) {
			t.Errorf("Parse(%q) = %+v, %t; want a problem with %q", comment, got, ok, want)
		}
	}
	for _, comment := range prose {
		if got, ok := Parse(comment); ok {
			t.Errorf("Parse(%q) = %+v; want it taken for prose", comment, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for comment := range wellFormed {
		f.Add(comment)
	}
	for comment := range malformedWith {
		f.Add(comment)
	}
	for _, comment := range prose {
		f.Add(comment)
	}
	f.Fuzz(func(t *testing.T, comment string) {
		d, ok := Parse(comment)
		exact := strings.HasPrefix(comment, Prefix)
		needsReason := d.Kind == NoConflict || d.Kind == Exclusive || d.Kind == Ignore
		switch {
		case !ok && exact:
			t.Error("a comment with the prefix was passed over in silence")
		case !ok:
		case (d.Kind == Malformed) != (d.Problem != ""), strings.Contains(d.Problem, "\n"):
			t.Errorf("kind %d has the problem %q", d.Kind, d.Problem)
		case d.Kind != Malformed && !exact:
			t.Error("a near miss was obeyed")
		case needsReason && d.Reason == "":
			t.Error("it was accepted with no reason")
		}
	})
}

package check

import (
	"fmt"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// unanalyzed reports the gaps of annotated transactions, and under Strict each
// other gap once.
func (c *collector) unanalyzed() {
	said := map[script.Gap]bool{}
	for _, t := range c.Transactions {
		for _, gap := range t.Derived.Gaps {
			said[gap.Gap] = said[gap.Gap] || t.Annotated()
		}
	}
	for _, t := range c.Transactions {
		if t.levelUnknown() {
			c.add(t, unknownLevel(t), shown)
		}
		for _, gap := range t.Derived.Gaps {
			if gap.Cause == script.Internal {
				continue // see faults
			}
			v := unasked
			if t.Annotated() || c.Options.Strict && !said[gap.Gap] {
				v = shown
			}
			if c.add(t, gapFinding(t, gap), v) != nil {
				said[gap.Gap] = true
			}
		}
	}
}

func unknownLevel(t *Transaction) finding.Finding {
	f := t.finding(finding.Unanalyzed, t.start(), "level")
	why := "it is only known at run time"
	if t.Script.Begin.Source == script.Handed {
		why = "it is handed a transaction by a caller that is not in view"
	}
	f.Problem = fmt.Sprintf("%s is to be checked at the level that its code sets, but %s", t.ShortName(), why)
	f.Cure = "name the level in the directive, as in //isolation:read-committed"
	return f
}

func gapFinding(t *Transaction, gap derive.Gap) finding.Finding {
	at := source.Span{Position: gap.Position}
	if statement := t.statement(gap.Node); statement != nil {
		at = statement.Call
	} else if !at.IsValid() {
		at = t.start()
	}
	f := t.finding(finding.Unanalyzed, at, string(gap.Cause))
	f.Problem = fmt.Sprintf("isolint cannot read all that %s runs here: %s", t.ShortName(), gap.Detail)
	f.Cure, f.Pending = WayOut(gap.Cause), gap.Pending
	return f
}

// WayOut says what a user can do about a gap of the given cause.
func WayOut(cause script.Cause) string {
	const directive = "//isolation:sql STATEMENT"
	switch cause {
	case script.UnknownText, script.UnknownFragment:
		return "make the SQL a constant, or say what it is with " + directive + " above the call"
	case script.UnknownCall, script.UnknownLibrary:
		return "say what the call runs with " + directive + " above it"
	case script.UnknownEnd:
		return "begin and commit the transaction in one function, or in a wrapper that takes a closure"
	case script.Concurrent:
		return "use the transaction from one goroutine"
	case script.Syntax:
		return "mend the SQL, or give its PostgreSQL form with " + directive + " above the call"
	case script.Unsupported, script.UnknownRoutine:
		return "add what is missing to the schema, or say what the statement amounts to with " + directive + " above the call"
	case script.UnknownTable:
		return "add the table to the schema, or name the right schema files with -schema"
	case script.Limit:
		return "simplify the code, or say what it runs with " + directive + " above the call"
	default:
		return "please report this as a bug in isolint"
	}
}

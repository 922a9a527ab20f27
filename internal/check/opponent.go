package check

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/robust"
)

// addForOpponent is add for a stale read of the opponent t. The finding moves to
// the module's own part in w, where every driver can show it. A stand-in's
// findings are left to the view that has its source.
func (c *collector) addForOpponent(t *Transaction, f finding.Finding, w *robust.Witness, v visibility) *finding.Finding {
	around := t.blanketDirectives()
	for _, d := range t.Script.Directives {
		if d.Kind == directive.Ignore && d.Target.Contains(f.Span.Position) {
			around = append(around, d)
		}
	}
	s := c.storyOf(w)
	own := s.overtaker()
	if own.Script.Opponent {
		own = s.closer()
	}
	if own.Script.Opponent || t.Script.StandIn {
		return nil
	}
	read := finding.Place{Span: f.Span, Message: s.reader().name + " " + s.reading()}
	f.Span, f.Package = own.span(), own.Script.Package
	if statement := own.StatementAt(own.site.Step); statement != nil && statement.Package != "" {
		f.Package = statement.Package
	}
	f.Related = slices.DeleteFunc(slices.Insert(f.Related, 0, read), func(p finding.Place) bool { return p.Span == f.Span })
	return c.addUnder(append(around, own.blanketDirectives()...), f, v)
}

// place says where a stands, for the message of its own finding.
func (a actor) place() string {
	if a.Script.Opponent {
		return "at " + a.span().Short()
	}
	return "here"
}

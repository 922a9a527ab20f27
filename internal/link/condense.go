package link

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// condensed returns the nodes of a single query. If its callers give it more
// texts than the limit, each becomes what precedes its conditions, and a hole.
func condensed(nodes []script.Node) []script.Node {
	if len(nodes) <= MaxVariants+2 { // with the start, and where they meet
		return nodes
	}
	var heads []string
	var first *script.Statement
	for _, n := range nodes {
		if n.Gap != nil {
			return nodes
		}
		if n.Statement == nil {
			continue
		}
		head := beforeConditions(n.Statement.SQL)
		if head == "" {
			return nodes
		}
		if first = n.Statement; !slices.Contains(heads, head) {
			heads = append(heads, head)
		}
	}
	out := []script.Node{{}}
	for _, head := range heads {
		out[0].Next = append(out[0].Next, len(out))
		out = append(out, script.Node{Commits: true, Statement: &script.Statement{
			Site: first.Site, Call: first.Call, Package: first.Package, API: first.API, Builder: first.Builder,
			SQL: head + " " + string(script.TextHole), Holes: make([]script.Value, 1), Rows: program.Counted,
		}})
	}
	return out
}

var (
	startsQuery  = regexp.MustCompile(`(?i)^\s*SELECT\b`)
	whereKeyword = regexp.MustCompile(`(?i)\bWHERE\b`)
)

// beforeConditions returns a SELECT up to its own WHERE, or "" if that has holes
// or cannot be told.
func beforeConditions(sql string) string {
	if !startsQuery.MatchString(sql) {
		return ""
	}
	for _, at := range whereKeyword.FindAllStringIndex(sql, -1) {
		head := sql[:at[1]]
		if strings.ContainsAny(head, string([]rune{script.TextHole, script.NumberHole, script.ValueHole})) {
			break
		}
		if strings.Count(head, "(") == strings.Count(head, ")") && strings.Count(head, "'")%2 == 0 && !strings.Contains(head, "--") {
			return head
		}
	}
	return ""
}

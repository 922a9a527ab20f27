// Package sarif writes findings as SARIF 2.1.0, for code scanning services.
package sarif

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/version"
)

const (
	schemaURI = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
	language  = "en-US"
	homeURI   = "https://github.com/isolint/isolint"
)

// Write writes the findings of r. What could not be read is among the
// notifications, so that a log with no results is not taken for a proof.
func Write(w io.Writer, r *report.Report, files *excerpt.Files) error {
	c := converter{root: r.Root, files: files}
	out := run{
		Tool:        tool{driver{Name: "isolint", Version: version.String(), Language: language, InformationURI: homeURI}},
		Invocations: []invocation{{ExecutionSuccessful: true, Notifications: c.notifications(r)}},
		Language:    language,
		ColumnKind:  "utf16CodeUnits",
		Results:     []result{},
	}
	for _, category := range finding.Categories() {
		out.Tool.Driver.Rules = append(out.Tool.Driver.Rules, ruleOf(category))
	}
	for _, f := range r.Result.Findings {
		out.Results = append(out.Results, c.result(f))
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(log{Schema: schemaURI, Version: "2.1.0", Runs: []run{out}})
}

func ruleOf(category finding.Category) rule {
	page := category.Page()
	prose := strings.Join(append([]string{page.Summary}, page.Paragraphs...), "\n\n")
	return rule{
		ID:               string(category),
		ShortDescription: text(page.Summary),
		FullDescription:  text(page.Summary),
		Help: message{
			Text:     prose,
			Markdown: prose + "\n\nWrong:\n\n```go\n" + page.Wrong + "```\n\nRight:\n\n```go\n" + page.Right + "```\n",
		},
		HelpURI:              homeURI + "/blob/main/docs/findings.md#" + string(category),
		DefaultConfiguration: configuration{levelOf(category)},
	}
}

// levelOf returns "error" where data can go wrong, and "note" for mere advice.
func levelOf(category finding.Category) string {
	switch {
	case category.IsAnomaly(), category == finding.OutsideTransaction, category == finding.LevelMismatch:
		return "error"
	case category == finding.OverIsolated:
		return "note"
	}
	return "warning"
}

// text returns a message that shows s as it is. Even in plain text, SARIF takes
// {0} for a placeholder and [a](b) for a link.
func text(s string) message {
	s = strings.NewReplacer("{", "{{", "}", "}}").Replace(s)
	if strings.Contains(s, "](") {
		s = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`).Replace(s)
	}
	return message{Text: s}
}

type converter struct {
	root  string
	files *excerpt.Files
}

func (c converter) notifications(r *report.Report) []notification {
	var list []notification
	for _, note := range r.Notes() {
		list = append(list, notification{Level: "note", Message: text(note)})
	}
	for _, unread := range r.Result.Coverage.Unread {
		n := notification{Level: "warning", Message: text("Not read: " + unread.Detail + "; " + check.WayOut(unread.Cause))}
		if unread.Position.IsValid() {
			n.Locations = []location{{PhysicalLocation: c.physical(source.Span{Position: unread.Position})}}
		}
		list = append(list, n)
	}
	return list
}

func (c converter) result(f finding.Finding) result {
	at := location{PhysicalLocation: c.physical(f.Span)}
	if f.Transaction != "" {
		at.LogicalLocations = []logicalLocation{{FullyQualifiedName: f.Transaction, Kind: "function"}}
	}
	out := result{
		RuleID: string(f.Category), RuleIndex: slices.Index(finding.Categories(), f.Category), Level: levelOf(f.Category),
		Message: text(f.Message()), Locations: []location{at},
		PartialFingerprints: fingerprints{fmt.Sprintf("%x", sha256.Sum256([]byte(f.Identity)))},
	}
	for i, place := range f.Related {
		related := c.location(place.Span, place.Message)
		related.ID = i + 1
		out.RelatedLocations = append(out.RelatedLocations, related)
	}
	if f.Witness != nil {
		out.CodeFlows = []codeFlow{c.codeFlow(f.Witness)}
	}
	for _, offered := range f.Fixes {
		if changes, ok := c.changes(offered.Edits); ok {
			out.Fixes = append(out.Fixes, fix{text(strings.TrimSpace(offered.Title + "\n" + offered.Note)), changes})
		}
	}
	return out
}

// codeFlow gives each instance a thread. Some viewers show one thread at a time,
// so each step's message has its number too.
func (c converter) codeFlow(w *finding.Witness) codeFlow {
	var reasons []string
	for _, edge := range w.Edges {
		reasons = append(reasons, edge.Reason+".")
	}
	flow := codeFlow{Message: text(strings.Join(reasons, " ") + " No serial order gives that.")}
	for _, in := range w.Instances {
		flow.ThreadFlows = append(flow.ThreadFlows, threadFlow{ID: in.Label, Message: text(in.Label + " at " + finding.LevelWords(in.Level))})
	}
	for i, e := range w.Events {
		in := w.Instances[e.Instance]
		says, at, importance := fmt.Sprintf("%d. %s: %s", i+1, in.Label, e.SQL), e.Position, "essential"
		if e.Note != "" {
			says += " (" + e.Note + ")"
		}
		if !at.IsValid() {
			at = in.Position
		}
		if e.Kind == finding.Statement {
			importance = "important"
		}
		thread := &flow.ThreadFlows[e.Instance]
		thread.Locations = append(thread.Locations, threadFlowLocation{c.location(source.Span{Position: at}, says), i + 1, importance})
	}
	return flow
}

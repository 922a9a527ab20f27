package drivers

import (
	"slices"
	"strings"
	"testing"
)

func TestGoplsFollowsUnsavedEdits(t *testing.T) {
	const file = "account/deposit.go"
	m := newShop(t)
	e := openEditor(m, nil)
	e.open(file)
	d := e.awaitFindings(file, 1)[0]
	if d.Code != "lost-update" || !strings.HasSuffix(d.CodeDescription.Href, "/docs/findings.md#lost-update") {
		t.Errorf("code %q, link %q", d.Code, d.CodeDescription.Href)
	}

	e.retype(file, replaced(t, m.read(file), "WHERE id = $1`", "WHERE id = $1 FOR UPDATE`"))
	e.awaitFindings(file, 0)

	// Code that does not compile costs nothing but the moment's findings.
	e.retype(file, m.read(file)+"func (")
	e.await("a syntax error", func() bool { return len(e.from("syntax", file)) > 0 })

	// The fix must fit the buffer, which is not what the disk holds.
	shifted := "// Three\n// more\n// lines.\n" + m.read(file)
	e.retype(file, shifted)
	d = e.awaitFindings(file, 1)[0]
	fixed := e.quickFix(file, shifted, d, "FOR UPDATE")
	if want := replaced(t, shifted, "WHERE id = $1`", "WHERE id = $1 FOR UPDATE`"); fixed != want {
		t.Errorf("after the quick fix:\n%s", fixed)
	}
	e.retype(file, fixed)
	e.awaitFindings(file, 0)
}

// quickFix returns text, which is ASCII, after the fix of d whose title has the given words.
func (e *editor) quickFix(name, text string, d diagnostic, words string) string {
	var actions []struct {
		Title string
		Edit  struct {
			DocumentChanges []struct {
				Edits []struct {
					Range   textRange
					NewText string
				}
			}
		}
	}
	e.call("textDocument/codeAction", object{"textDocument": object{"uri": e.uri(name)}, "range": d.Range, "context": object{
		"only":        []string{"quickfix"},
		"diagnostics": []object{{"range": d.Range, "source": d.Source, "message": d.Message}},
	}}, &actions)
	offset := func(p position) int {
		return len(strings.Join(strings.SplitAfter(text, "\n")[:p.Line], "")) + p.Character
	}
	for _, action := range actions {
		if strings.Contains(action.Title, words) {
			for _, edit := range slices.Backward(action.Edit.DocumentChanges[0].Edits) {
				text = text[:offset(edit.Range.Start)] + edit.NewText + text[offset(edit.Range.End):]
			}
			return text
		}
	}
	e.Fatalf("no quick fix with %q in %+v", words, actions)
	return ""
}

func TestGoplsRelatesTheOpponent(t *testing.T) {
	e := openEditor(newShop(t), nil)
	e.open("server/server.go")
	for _, d := range e.awaitFindings("server/server.go", 2) {
		lines := map[string][]int{}
		for _, related := range d.Related {
			lines[related.Location.URI] = append(lines[related.Location.URI], related.Location.Range.Start.Line+1)
		}
		own, opponent := lines[e.uri("offer/offer.go")], lines[e.uri("quota/quota.go")]
		if strings.Contains(d.Message, "at quota/") {
			own, opponent = opponent, own
		}
		const read, write = 18, 24
		if !slices.Contains(own, read) || !slices.Contains(opponent, write) {
			t.Errorf("%s\nrelates %v", d.Message, lines)
		}
	}
}

// gopls keeps results on disk, for every later process.
func TestGoplsSeesASchemaChangedWhileItWasDown(t *testing.T) {
	m := newShop(t)
	for findings := range 2 {
		e := openEditor(m, nil)
		e.open("account/register.go")
		e.awaitFindings("account/deposit.go", 1)
		e.awaitFindings("account/register.go", findings)
		e.call("shutdown", nil, new(any))
		m.write("schema.sql", strings.Replace(m.read("schema.sql"), uniqueIndexSQL, "", 1))
	}
}

func TestGoplsCommands(t *testing.T) {
	m := newShop(t)
	if got := m.succeed(program(t, "gopls"), "version"); !strings.HasPrefix(got, "golang.org/x/tools/gopls/isolint v0.") {
		t.Errorf("the version should name isolint and the release of gopls: %q", got)
	}
	if got := m.succeed(program(t, "gopls"), "check", "order/order.go"); !strings.Contains(got, "lost-update: Place") {
		t.Errorf("gopls check: %s", got)
	}
}

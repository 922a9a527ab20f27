package drivers

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// The tests in this file type what the manual says, word for word.

// A page is the blocks of a manual's page that a test has yet to follow.
type page struct {
	testing.TB
	blocks []string
}

var fenced = regexp.MustCompile("(?ms)^```(sh|console|yaml)\n(.*?)^```$")

// openPage returns a page of docs, all of whose blocks the test must follow.
func openPage(tb testing.TB, name string) *page {
	p := &page{TB: tb}
	for _, match := range fenced.FindAllStringSubmatch(inCheckout(tb).read("docs/"+name), -1) {
		p.blocks = append(p.blocks, match[2])
	}
	tb.Cleanup(func() {
		if !tb.Failed() && len(p.blocks) > 0 {
			tb.Errorf("docs/%s has blocks that no test follows: %q", name, p.blocks)
		}
	})
	return p
}

func (p *page) next() string {
	p.Helper()
	if len(p.blocks) == 0 {
		p.Fatal("the page has no more blocks")
	}
	block := p.blocks[0]
	p.blocks = p.blocks[1:]
	return block
}

// shell runs commands until one fails, and checks the exit status and that the
// output has each of the texts.
func (m *module) shell(commands string, status int, texts ...string) outcome {
	m.Helper()
	o := m.run("sh", "-ec", commands)
	if o.status != status {
		m.Fatalf("%s\nwant exit status %d, got %s", commands, status, o)
	}
	for _, text := range texts {
		if !strings.Contains(o.String(), text) {
			m.Fatalf("%s\nno %q in %s", commands, text, o)
		}
	}
	return o
}

// session runs the command after "$ ", and compares its output with the lines that follow.
func (m *module) session(block string, status int) {
	m.Helper()
	command, want, _ := strings.Cut(strings.TrimPrefix(block, "$ "), "\n")
	if o := m.shell(command, status); o.stdout+o.stderr != want {
		m.Errorf("the manual has:\n%s\ngot %s", block, o)
	}
}

func onPath(dir string) string {
	return "PATH=" + dir + string(os.PathListSeparator) + os.Getenv("PATH")
}

const depositFinding = "bank.go:13:12: lost-update: Deposit (read committed) reads accounts.balance"

// newBank returns the module that getting-started.md makes in an empty folder.
func newBank(tb testing.TB) *module {
	m := newFolder(tb, "ISOLINT="+checkout(tb, "."), onPath(checkout(tb, "bin")))
	m.shell(fenced.FindAllStringSubmatch(inCheckout(tb).read("docs/getting-started.md"), -1)[1][2], 0)
	return m
}

func TestManualGettingStarted(t *testing.T) {
	p, bin := openPage(t, "getting-started.md"), t.TempDir()
	inCheckout(t, "GOBIN="+bin).shell(p.next(), 0)

	m := newFolder(t, onPath(bin))
	m.shell(p.next(), 0)
	m.session(p.next(), 3)
	m.shell(p.next(), 0, "confirmed", "fixed lost-update")
	m.shell("isolint ./... && grep 'FOR UPDATE' bank.go", 0)

	asTool, fromGit, fromArchive := p.next(), p.next(), p.next()
	t.Run("as a tool", func(t *testing.T) { installAsTool(t, asTool) })
	t.Run("from git", func(t *testing.T) { installFromGit(t, fromGit) })
	t.Run("from an archive", func(t *testing.T) { installFromArchive(t, fromArchive) })
}

func TestManualVet(t *testing.T) {
	p, m := openPage(t, "vet.md"), newBank(t)
	m.shell(p.next(), 1, depositFinding)
	followHook(t, p.next())
}

func TestManualGolangci(t *testing.T) {
	p, m := openPage(t, "golangci-lint.md"), newBank(t)
	m.env = append(m.env, "TMPDIR="+t.TempDir()) // where golangci-lint keeps a lock against other runs
	inCheckout(t).shell(p.next(), 0)
	m.shell(p.next(), 1, depositFinding)

	// With the page's settings, the finding needs no directive and the schema has moved.
	m.shell("mkdir -p db/migrations && mv schema.sql db/migrations/1_start.sql", 0)
	m.edit("bank.go", "//isolation:read-committed", "// Deposit adds to a balance.")
	m.write(".golangci.yml", "version: \"2\"\n"+p.next())
	expect(t, m.golangci("./...").stdout, "bank.go:13 lost-update")
}

func TestManualGopls(t *testing.T) {
	p, m := openPage(t, "gopls.md"), newBank(t)
	inCheckout(t).shell(p.next(), 0)
	m.shell(p.next(), 0, "bank.go:13:12", "lost-update: Deposit")
}

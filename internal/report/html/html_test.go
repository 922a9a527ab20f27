package html_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
	"github.com/isolint/isolint/internal/report/graph"
	"github.com/isolint/isolint/internal/report/html"
	"github.com/isolint/isolint/internal/sqlscript"
)

func pageOf(t *testing.T, result *check.Result, root, title string, read func(string) ([]byte, error)) []byte {
	t.Helper()
	r := report.New(result, root)
	r.Graph = graph.Of(result)
	var out bytes.Buffer
	must(t, html.Write(&out, r, title, excerpt.NewFiles(read)))
	return out.Bytes()
}

// auditPage returns the page of a SQL script, whose file's name is the title too.
func auditPage(t *testing.T, file, text string) []byte {
	t.Helper()
	app, err := sqlscript.Parse("/"+file, text)
	must(t, err)
	result := check.Run(app, check.OneDatabase(nil), check.Options{All: true})
	return pageOf(t, result, "/", file, func(string) ([]byte, error) { return []byte(text), nil })
}

func raise(name, table string) string {
	return fmt.Sprintf(`-- name: %s
BEGIN;
SELECT n FROM %s WHERE id = :id \gset
UPDATE %[2]s SET n = :n * 2 WHERE id = :id;
COMMIT;
`, name, table)
}

// Questions to the page.
const (
	overlaps = `((boxes) => boxes.some((a, i) => boxes.slice(0, i).some((b) =>
		a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)))(all(".box").map((e) => e.getBoundingClientRect()))`
	findings   = `all(".finding summary b").map((e) => e.textContent).join(" ")`
	activeNode = `document.activeElement.getAttribute("aria-label").split(":")[0]`
	// faint lists the classes of the text whose contrast is below the 4.5 of WCAG's level AA.
	faint = `(() => {
		const light = (color) => color.match(/[\d.]+/g).slice(0, 3).map((v, i) =>
			[0.2126, 0.7152, 0.0722][i] * (v <= 10 ? v / 3294 : ((v / 255 + 0.055) / 1.055) ** 2.4)).reduce((a, b) => a + b) + 0.05;
		const behind = (e) => ((c) => c.startsWith("rgba") ? behind(e.parentElement) : c)(getComputedStyle(e).backgroundColor);
		const hasText = (e) => e instanceof HTMLElement && [...e.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
		return [...new Set(all("body *").filter(hasText).filter((e) =>
			Math.abs(Math.log(light(getComputedStyle(e).color) / light(behind(e)))) < Math.log(4.5)).map((e) => e.tagName + "." + e.className))];
	})()`
	isDark = `getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128`
)

func TestPage(t *testing.T) {
	c := casetest.Load(t, casetest.Bank(t))[0]
	bank := pageOf(t, c.Check(check.Options{}), c.Dir, "bank", os.ReadFile)
	if !bytes.Equal(bank, pageOf(t, c.Check(check.Options{}), c.Dir, "bank", os.ReadFile)) || bytes.Contains(bank, []byte(c.Dir)) {
		t.Error("the page depends on the run or on the folder")
	}
	b := startBrowser(t)

	t.Run("bank", func(t *testing.T) {
		b.open(t, bank, "", "light")
		b.want(findings, "bank.Bank.RevokeOwner bank.Bank.IssueCard bank.Bank.Withdraw bank.Bank.Statement")
		b.want(`all("#f3 .marked")[0].textContent.includes("SELECT balance FROM accounts")`, "true")
		b.want(`[all("#f3 .lane").length, all("#f3 .timeline .edge").length, all("#f3 .step.stale-read").length]`, "2,2,1")
		b.want(`all(".transaction")[2].innerText.match(/Withdraw|not robust|repeatable read|raise/g)`, "Withdraw,not robust,repeatable read,raise")
		b.want(`[all(".node.not-robust").length, all(".node .ring").length > 0, all("#picture .edge.hot").length > 0]`, "4,true,true")
		b.want(overlaps, "false")
		b.resize(400, 800)
		b.want(`document.documentElement.scrollWidth <= innerWidth`, "true")
	})

	t.Run("keyboard", func(t *testing.T) {
		b.open(t, bank, "", "light")
		b.tabTo(".node")
		first := b.eval(activeNode)
		if b.press("ArrowDown"); b.eval(activeNode) == first {
			t.Errorf("the arrow key stays on %s", first)
		}
		b.press("/", "w", "i", "t", "h", "d")
		b.tabTo(".node")
		b.want(activeNode, "bank.Bank.Withdraw")
		b.press("Enter")
		b.want(`[all("#unfocus")[0].textContent, all("#conflicts tbody tr").length > 0, `+activeNode+`]`, "✕ bank.Bank.Withdraw,true,bank.Bank.Withdraw")
		b.press("Escape")
		b.want(`[all("#unfocus").length, `+activeNode+`]`, "0,bank.Bank.Withdraw")
		b.tabTo("#f3 summary")
		b.press("Enter")
		b.want(`all("#f3")[0].open`, "false")
	})

	for scheme, dark := range map[string]bool{"light": false, "dark": true} {
		t.Run(scheme, func(t *testing.T) {
			b.open(t, bank, "", scheme)
			b.want(isDark, fmt.Sprint(dark))
			b.want(faint, "")
			b.tabTo("#theme")
			b.press("Enter")
			b.want(isDark, fmt.Sprint(!dark))
		})
	}

	t.Run("500 transactions", func(t *testing.T) {
		var text strings.Builder
		for i := range 500 {
			text.WriteString(raise(fmt.Sprintf("T%03d", i), fmt.Sprintf("table%02d", i/10)))
		}
		b.open(t, auditPage(t, "a.sql", text.String()), "#t499", "light")
		b.want(`all("#unfocus")[0].textContent`, "✕ a.T499")
		b.want(`[all(".node").length, all(".transaction").length]`, "17,1")
		b.press("Escape")
		b.want(`[all(".node").length, all(".finding").length, all(".transaction").length]`, "500,500,500")
		b.want(overlaps, "false")
		b.press("/")
		b.call("Input.insertText", params{"text": "TABLE42"})
		b.want(`[all(".node").length, all(".finding").length, all("#levels .shown")[0].textContent]`, "10,10,10 of 500 shown")
		b.want(`all("#picture .edge").length > 0`, "true")
	})

	t.Run("text stays text", func(t *testing.T) {
		const markup = `</script><img src=x onerror=f()><!--'&lt;`
		const file = `<img src=x>"'.sql`
		b.open(t, auditPage(t, file, raise("Raise", `"`+markup+`"`)+`SELEC "`+markup+`";`), "#t0", "light")
		b.want(`[document.querySelectorAll("img").length, document.scripts.length, all("h1")[0].textContent]`, "0,2,"+file)
		b.want(`[".problem", ".source", ".steps", "#conflicts"].map((part) => all(part)[0].innerText.includes("`+markup+`"))`, "true,true,true,true")
		b.press("Escape")
		b.want(`all(".gap").length`, "1")
	})

	t.Run("nothing", func(t *testing.T) {
		b.open(t, auditPage(t, "a.sql", ""), "#t7", "light")
		b.want(`all("#levels .empty")[0].textContent`, "No transactions were found.")
	})
}

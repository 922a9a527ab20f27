package repair_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/robust"
)

// onCells writes a paper's transactions T1, T2 and so on as Go with SQL. Each is a
// level followed by reads and writes of named rows: "si Rx Ry Wx".
func onCells(name string, transactions ...string) *casetest.Case {
	constants := map[string]string{
		"rc": "ReadCommitted", "rcx": "ReadCommitted", "si": "RepeatableRead", "six": "RepeatableRead", "ssi": "Serializable",
	}
	var source strings.Builder
	source.WriteString("var Observe func(int)\n")
	for i, transaction := range transactions {
		words := strings.Fields(transaction)
		fmt.Fprintf(&source, "\n//isolation:%s\nfunc T%d(db *sql.DB) error {\n\treturn inTx(db, sql.Level%s, func(tx *sql.Tx) error {\n\t\tvar v, sum int\n",
			words[0], i+1, constants[words[0]])
		for _, op := range words[1:] {
			if op[0] == 'R' {
				fmt.Fprintf(&source, "\t\tif err := tx.QueryRow(`SELECT v FROM cells WHERE name = '%s'`).Scan(&v); err != nil {\n\t\t\treturn err\n\t\t}\n\t\tsum += v\n", op[1:])
			} else {
				fmt.Fprintf(&source, "\t\tif _, err := tx.Exec(`UPDATE cells SET v = $1 WHERE name = '%s'`, sum+%d); err != nil {\n\t\t\treturn err\n\t\t}\n", op[1:], i+1)
			}
		}
		source.WriteString("\t\tObserve(sum + v)\n\t\treturn nil\n\t})\n}\n")
	}
	return casetest.Snippet(name, "CREATE TABLE cells (name text PRIMARY KEY, v int NOT NULL);", source.String())
}

// Fekete, "Allocating Isolation Levels to Transactions".
func TestFekete(t *testing.T) {
	t.Parallel()
	sqlServer := check.Options{Engine: robust.SQLServer}
	c := casetest.Load(t, casetest.Read(t, "paper-fekete.rr")...)[0]
	r := advised(c, sqlServer)
	const want = "T1=s2pl T2=repeatable-read T3=repeatable-read T4=repeatable-read"
	if got := describe(r, r.Weakest); got != want {
		t.Errorf("allocation: %s, want %s", got, want)
	}
	if pivots := r.Workload.Pivots(); len(pivots) != 1 || pivots[0].Name != "app.T1" {
		t.Fatalf("pivots: %v", pivots)
	}
	if _, ok := titled(r.Findings[0].Fixes, "run T1 at serializable (two-phase locking)"); !ok {
		t.Errorf("repairs: %q", titles(r.Findings[0].Fixes))
	}
	written := casetest.Load(t, fixed(t, c, repair.WriteAllocation(r, nil).Fix))[0]
	if got := levels(wantClean(t, written, sqlServer)); got != want || strings.Count(written.Files["app.go"], "sql.LevelSerializable") != 1 {
		t.Errorf("written as %s:\n%s", got, written.Files["app.go"])
	}
}

// Vandevoort, Ketsman and Neven, "Allocating Isolation Levels to Transactions in a
// Multiversion Setting", Table 1.
func TestVandevoort(t *testing.T) {
	t.Parallel()
	table := []struct {
		levels [4]string
		robust bool
	}{
		{[...]string{"rc", "rc", "ssi", "ssi"}, false},
		{[...]string{"ssi", "rc", "ssi", "ssi"}, true},
		{[...]string{"si", "si", "ssi", "ssi"}, true},
		{[...]string{"si", "rc", "ssi", "ssi"}, true},
		{[...]string{"si", "rc", "si", "ssi"}, false},
		{[...]string{"si", "rc", "ssi", "si"}, false},
	}
	var cases []*casetest.Case
	for i, a := range table {
		cases = append(cases, onCells(fmt.Sprint("A", i+1),
			a.levels[0]+" Rt Rv Wv", a.levels[1]+" Wq Wt", a.levels[2]+" Ru Rv Wq Wv", a.levels[3]+" Rq Wu"))
	}
	optimum := levels(casetest.Load(t, cases...)[3].Check(check.Options{}))
	for i, c := range cases {
		r := c.Check(check.Options{})
		if got := unsafe(r) == ""; got != table[i].robust {
			t.Errorf("%s: robust is %v", c.Name, got)
		}
		if got := describe(r, r.Weakest); got != optimum {
			t.Errorf("%s: the optimum is %s, want A4: %s", c.Name, got, optimum)
		}
	}

	oracle := check.Options{Engine: robust.Oracle}
	r := cases[3].Check(oracle)
	if got := describe(r, r.Weakest); got != "T1=none T2=none T3=none T4=none" {
		t.Errorf("on Oracle: %s", got)
	}
	var locks []finding.Fix
	for _, f := range repair.Obstacles(r, nil) {
		lock, ok := titled(f.Fixes, "add FOR UPDATE")
		if !ok {
			t.Fatalf("repairs on Oracle: %q", titles(f.Fixes))
		}
		locks = append(locks, lock)
	}
	if r := casetest.Load(t, fixed(t, cases[3], locks...))[0].Check(oracle); !r.Allocation().Robust {
		t.Errorf("%d locks leave Oracle with no allocation", len(locks))
	}
}

// Hegner, "Transaction Isolation in Mixed-Level and Mixed-Scope Settings": RCX and
// SIX preserve serializability beside any peer, and SSI only beside its own kind.
func TestHegner(t *testing.T) {
	t.Parallel()
	hegner := check.Options{Engine: robust.Hegner}
	table := []struct{ own, peer, unsafe string }{
		{"ssi", "ssi", ""}, {"ssi", "si", "T1 T2"}, {"ssi", "rc", "T1 T2"},
		{"rcx", "si", "T2"}, {"rcx", "rc", "T2"}, {"six", "si", "T2"}, {"six", "rc", "T2"}, {"six", "rcx", ""},
	}
	var cases []*casetest.Case
	for _, mix := range table {
		cases = append(cases, onCells(mix.own+" beside "+mix.peer, mix.own+" Rx Ry Wx", mix.peer+" Rx Ry Wy"))
	}
	lostUpdate := onCells("lost update", "rc Rx Wx")
	casetest.Load(t, append(cases, lostUpdate)...)
	for i, c := range cases {
		r := c.Check(hegner)
		if got := unsafe(r); got != table[i].unsafe {
			t.Errorf("%s: unsafe are %q, want %q", c.Name, got, table[i].unsafe)
		}
		if relies := len(r.Workload.ReliesOn(r.Transactions[0].Program)) > 0; relies != (i == 0) {
			t.Errorf("%s: T1 relies on its peer's level: %v", c.Name, relies)
		}
	}

	r := lostUpdate.Check(hegner)
	if got := r.Workload.MinimalLevels(r.Transactions[0].Program); !slices.Equal(got, []program.Level{program.RepeatableRead, program.RCX}) {
		t.Errorf("the minimal levels against a lost update are %s", got)
	}
	skew := cases[1]
	written := casetest.Load(t, fixed(t, skew, repair.WriteAllocation(skew.Check(hegner), nil).Fix))[0]
	if got := levels(wantClean(t, written, hegner)); got != "T1=rcx T2=rcx" {
		t.Errorf("write skew is allocated %s", got)
	}
}

// Fekete, Liarokapis, O'Neil, O'Neil and Shasha, "Making Snapshot Isolation
// Serializable": the histories H1 to H4, and the cures of its section 5.
func TestAnomaliesAndCures(t *testing.T) {
	t.Parallel()
	const promotion, materialization = "UPDATE that changes nothing", "new table"
	table := []struct {
		history, source string
		category        finding.Category
		promotable      bool
	}{
		{"H1", "lost-update.rc", finding.LostUpdate, true},
		{"H2", "write-skew.rr", finding.WriteSkew, true},
		{"H3", "read-only-anomaly.rr", finding.ReadOnlyAnomaly, true},
		{"H4", "phantom-sum.rr", finding.Phantom, false}, // there is no row to promote
	}
	var cases, cured []*casetest.Case
	for _, h := range table {
		cases = append(cases, casetest.Read(t, h.source)...)
	}
	snapshotH1 := casetest.Read(t, "lost-update.rr")[0]
	casetest.Load(t, append(cases, snapshotH1)...)
	wantClean(t, snapshotH1, check.Options{})
	for i, h := range table {
		findings := advised(cases[i], check.Options{}).Findings
		if len(findings) == 0 || findings[0].Category != h.category {
			t.Fatalf("%s: %q", h.history, messages(findings))
		}
		for cure, offered := range map[string]bool{promotion: h.promotable, materialization: true} {
			// One cured edge is enough to break each dangerous structure.
			switch fix, ok := titled(findings[0].Fixes, cure); {
			case ok != offered:
				t.Errorf("%s: repairs are %q", h.history, titles(findings[0].Fixes))
			case ok:
				c := fixed(t, cases[i], fix)
				c.Name = h.history + " by " + cure
				cured = append(cured, c)
			}
		}
	}
	for _, c := range casetest.Load(t, cured...) {
		wantClean(t, c, check.Options{})
	}
}

func TestTPCC(t *testing.T) {
	t.Parallel()
	replacing := func(pattern, with string) *casetest.Case {
		c := example(t, "tpcc")
		for name, text := range c.Files {
			c.Files[name] = regexp.MustCompile(pattern).ReplaceAllString(text, with)
		}
		return c
	}
	cases := casetest.Load(t, example(t, "tpcc"),
		replacing(`(?s)//isolation:repeatable-read(.*?)LevelRepeatableRead`, "//isolation:read-committed${1}LevelReadCommitted"), replacing(`//isolation:assume.*\n`, ""))
	r := wantClean(t, cases[0], check.Options{})
	if got, want := levels(r), "Delivery=repeatable-read NewOrder=repeatable-read Payment=repeatable-read "+
		"OrderStatus=repeatable-read StockLevel=repeatable-read"; got != want {
		t.Errorf("checked at %s, want %s", got, want)
	}
	var all string
	for _, text := range cases[0].Files {
		all += text
	}
	if n := strings.Count(all, "//isolation:assume"); n > 2 {
		t.Errorf("%d assumptions", n)
	}
	r = cases[1].Check(check.Options{})
	if got := describe(r, r.Verdict); strings.Count(got, "=not-robust") != 5 {
		t.Errorf("at read committed: %s", got)
	}
	if got := unsafe(cases[2].Check(check.Options{})); got != "Delivery" {
		t.Errorf("with no assumptions, unsafe are %q", got)
	}
}

func TestSmallBank(t *testing.T) {
	t.Parallel()
	c := casetest.Load(t, example(t, "smallbank"))[0]
	r := wantClean(t, c, check.Options{})
	if got, want := describe(r, r.Weakest), "Balance=serializable DepositChecking=read-committed "+
		"TransactSavings=serializable Amalgamate=read-committed WriteCheck=serializable"; got != want {
		t.Errorf("allocation: %s, want %s", got, want)
	}
	tradeoffs := repair.Promotions(r, nil)
	if tradeoffs.Best == nil || !tradeoffs.Exhaustive {
		t.Fatalf("trade-offs: %+v", tradeoffs)
	}
	var reads []string
	var fixes []finding.Fix
	for _, read := range tradeoffs.Best.Reads {
		reads, fixes = append(reads, function(read.Transaction)+":"+read.What), append(fixes, read.Fix)
	}
	if got := strings.Join(reads, " "); got != "WriteCheck:savings.balance WriteCheck:checking.balance" {
		t.Errorf("promoted: %s", got)
	}
	const want = "Balance=repeatable-read DepositChecking=read-committed TransactSavings=read-committed " +
		"Amalgamate=read-committed WriteCheck=read-committed"
	if got := describe(r, func(t *check.Transaction) program.Level { return tradeoffs.Best.Levels[t] }); got != want {
		t.Errorf("promised: %s, want %s", got, want)
	}
	if r = casetest.Load(t, fixed(t, c, fixes...))[0].Check(check.Options{}); describe(r, r.Weakest) != want {
		t.Errorf("the promoted code gets %s, want %s", describe(r, r.Weakest), want)
	}
}

// randomWorkloads returns n seeded workloads at mixed levels. Every third has locks.
func randomWorkloads(n int) []*casetest.Case {
	random := rand.New(rand.NewPCG(5, 5))
	var cases []*casetest.Case
	for i := range n {
		transactions := make([]string, 3+i%2)
		for j := range transactions {
			ops := []string{"Rw", "Rx", "Ry", "Rz", "Ww", "Wx", "Wy", "Wz"}
			random.Shuffle(len(ops), func(a, b int) { ops[a], ops[b] = ops[b], ops[a] })
			if ops = ops[:1+random.IntN(4)]; i%3 != 0 {
				slices.Sort(ops) // as in the papers, a transaction reads before it writes
			}
			transactions[j] = []string{"rc ", "si ", "ssi "}[random.IntN(3)] + strings.Join(ops, " ")
		}
		c := onCells(strings.Join(transactions, ", "), transactions...)
		if i%3 == 0 {
			c.Name += ", locking x"
			c.Files["app.go"] = strings.ReplaceAll(c.Files["app.go"], "name = 'x'`)", "name = 'x' FOR UPDATE`)")
		}
		cases = append(cases, c)
	}
	return cases
}

// TestRandomRepairs judges each repaired workload afresh, and so checks that a
// trial looks at every transaction which a change can harm.
func TestRandomRepairs(t *testing.T) {
	t.Parallel()
	testEachRepair(t, casetest.Load(t, randomWorkloads(40)...))
}

// TestRandomWorkloads compares the allocation of Go source with all allocations,
// and with Algorithm 1 of Vandevoort, Ketsman and Neven where there are no locks.
func TestRandomWorkloads(t *testing.T) {
	t.Parallel()
	cases := randomWorkloads(60)
	seen := map[program.Level]bool{}
	for i, c := range casetest.Load(t, cases...) {
		r := c.Check(check.Options{})
		w, got := r.Workload, r.Allocation().Levels
		if !r.Allocation().Robust || !allRobust(w, got) {
			t.Errorf("%s: %s is not robust", c.Name, describe(r, r.Weakest))
		}
		for other := range allocationsBelow(w.Programs(), got) {
			if allRobust(w, other) {
				t.Errorf("%s: %s is not minimal", c.Name, describe(r, r.Weakest))
			}
		}
		for p, level := range algorithm1(w) {
			if seen[level] = true; i%3 != 0 && got[p] != level {
				t.Errorf("%s: %s is at %s, and Algorithm 1 says %s", c.Name, p.Name, got[p], level)
			}
		}
	}
	if len(seen) < 3 {
		t.Errorf("the workloads need only the levels %v", seen)
	}
}

type allocation = map[*program.Program]program.Level

func allRobust(w *robust.Workload, a allocation) bool {
	moved := w.WithLevels(a)
	return !slices.ContainsFunc(w.Programs(), func(p *program.Program) bool { return !moved.Robust(p) })
}

// allocationsBelow yields every other allocation that has no program higher than top has.
func allocationsBelow(programs []*program.Program, top allocation) func(func(allocation) bool) {
	return func(yield func(allocation) bool) {
		n := 1
		for _, p := range programs {
			n *= int(top[p]) + 1
		}
		for code := range n - 1 {
			a := allocation{}
			for _, p := range programs {
				a[p], code = program.Level(code%(int(top[p])+1)), code/(int(top[p])+1)
			}
			if !yield(a) {
				return
			}
		}
	}
}

func algorithm1(w *robust.Workload) allocation {
	a := allocation{}
	for _, p := range w.Programs() {
		a[p] = program.Serializable
	}
	for _, p := range w.Programs() {
		for _, level := range robust.Postgres.Levels() {
			if a[p] = level; allRobust(w, a) {
				break
			}
		}
	}
	return a
}

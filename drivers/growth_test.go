package drivers

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkGrowth reports on generated applications, allocation included, and
// gives the cost of each as a ratio to that of one a tenth its size.
func BenchmarkGrowth(b *testing.B) {
	for _, c := range []struct {
		name     string
		generate func(*application, int)
		sizes    []int
	}{
		{"transactions", (*application).transactions, []int{100, 1000, 10000}},
		{"statements", (*application).statements, []int{100, 1000}},
		{"branches", (*application).branches, []int{4, 40}},
		{"calls", (*application).calls, []int{19, 190}},
		{"recursion", (*application).recursion, []int{9, 90}},
	} {
		report := func(b *testing.B, size int) func() cost {
			a := &application{module: &module{TB: b, dir: b.TempDir()}}
			c.generate(a, size)
			a.save()
			run := func() cost { return a.measure(program(b, "isolint"), "report", "-all", "-format=json", "./...") }
			run() // fills the build cache
			return run
		}
		for i, size := range c.sizes[1:] {
			b.Run(fmt.Sprint(c.name, "/", size), func(b *testing.B) { compare(b, report(b, size), report(b, c.sizes[i])) })
		}
	}
}

// An application is a module that is being generated.
type application struct {
	*module
	tables   int
	packages []string // the declarations of each
}

const perPackage = 100

func (a *application) save() {
	a.write("go.mod", "module generated\n\ngo 1.25\n")
	var schema strings.Builder
	for i := range a.tables {
		fmt.Fprintf(&schema, "CREATE TABLE t%d (id bigint PRIMARY KEY, owner bigint, n bigint);\n", i)
	}
	a.write("schema.sql", schema.String())
	for i, declarations := range a.packages {
		a.write(fmt.Sprintf("p%d/p.go", i), fmt.Sprintf("package p%d\n\nimport \"database/sql\"\n\n%s", i, declarations))
	}
}

func transaction(name, body string) string {
	return fmt.Sprintf(`func %s(db *sql.DB, id int64, flags []bool) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var n int64
%s
	_ = n
	return tx.Commit()
}
`, name, body)
}

func read(table int, lock string) string {
	return fmt.Sprintf("if err := tx.QueryRow(`SELECT n FROM t%d WHERE id = $1%s`, id).Scan(&n); err != nil { return err }\n", table, lock)
}

func update(table int, set string) string {
	return fmt.Sprintf("if _, err := tx.Exec(`UPDATE t%d SET n = %s WHERE id = $1`, id, n); err != nil { return err }\n", table, set)
}

// transactions has ten for each table, of which one loses updates, and three hot
// tables that all write.
func (a *application) transactions(size int) {
	const hot = 3
	a.tables, a.packages = hot+size/10, make([]string, size/perPackage)
	for i := range size {
		table, lock := hot+i/10, " FOR UPDATE"
		if i%10 == 0 {
			lock = ""
		}
		a.packages[i/perPackage] += transaction(fmt.Sprint("T", i), read(table, lock)+update(table, "$2 + 1")+update(i%hot, "n + $2"))
	}
}

func (a *application) statements(size int) {
	var body strings.Builder
	a.tables = size / 10
	for i := range size / 2 {
		body.WriteString(read(i/5, " FOR UPDATE") + update(i/5, "$2 + 1"))
	}
	a.packages = []string{transaction("Long", body.String()+read(0, ""))}
}

func (a *application) branches(size int) {
	var body strings.Builder
	a.tables = size
	for i := range size {
		fmt.Fprintf(&body, "if flags[%d] {\n%s} else {\n%s}\n", i, read(i, ""), update(i, "$2"))
	}
	a.packages = []string{transaction("Branching", body.String())}
}

func (a *application) calls(size int) { a.chain(size, "return nil") }

func (a *application) recursion(size int) {
	a.chain(size, "if id > 0 { return f0(tx, id-1) }\nreturn nil")
}

// chain has functions that each run two statements and call the next. The last ends so.
func (a *application) chain(size int, end string) {
	a.tables, a.packages = size, []string{transaction("Deep", "if err := f0(tx, id); err != nil { return err }")}
	for i := range size {
		next := fmt.Sprintf("return f%d(tx, id)", i+1)
		if i == size-1 {
			next = end
		}
		a.packages[0] += fmt.Sprintf("func f%d(tx *sql.Tx, id int64) error {\nvar n int64\n%s%s%s\n}\n", i, read(i, " FOR UPDATE"), update(i, "$2 + 1"), next)
	}
}

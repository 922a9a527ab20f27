package link_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/link"
	"github.com/isolint/isolint/internal/script"
)

func application(body, others string) *casetest.Case {
	return &casetest.Case{Files: map[string]string{"app.go": `package app

import "database/sql"

func Run(db *sql.DB, flags []bool) error {
	tx, _ := db.Begin()
` + body + `
	return tx.Commit()
}
` + others}}
}

func chain(depth int) *casetest.Case {
	var functions strings.Builder
	for i := range depth - 1 {
		fmt.Fprintf(&functions, "func f%d(tx *sql.Tx) { f%d(tx) }\n", i, i+1)
	}
	fmt.Fprintf(&functions, "func f%d(tx *sql.Tx) { tx.Exec(`DELETE FROM t`) }\n", depth-1)
	return application("f0(tx)", functions.String())
}

func clauses(n int) *casetest.Case {
	var body strings.Builder
	for i := range n {
		fmt.Fprintf(&body, "if flags[%d] { query += ` AND c%[1]d` }\n", i)
	}
	return application("query := `DELETE FROM t WHERE true`\n"+body.String()+"tx.Exec(query)", "")
}

// What lies within a limit is read, and past it the script says what is missing.
func TestLimits(t *testing.T) {
	var branches strings.Builder
	for i := range 40 {
		fmt.Fprintf(&branches, "if flags[%d] { tx.Exec(`DELETE FROM a%[1]d`) } else { tx.Exec(`DELETE FROM b%[1]d`) }\n", i)
	}
	tests := []struct {
		name       string
		app        *casetest.Case
		texts      int // if not 0
		gap, holes bool
	}{
		{name: "deep calls", app: chain(link.MaxCallDepth), texts: 1},
		{name: "too deep", app: chain(link.MaxCallDepth + 1), gap: true},
		{name: "many texts", app: clauses(6), texts: link.MaxVariants},
		{name: "too many texts", app: clauses(40), holes: true},
		{name: "branches in a row", app: application(branches.String(), ""), texts: 80},
	}
	var apps []*casetest.Case
	for _, test := range tests {
		apps = append(apps, test.app)
	}
	casetest.Load(t, apps...)
	for _, test := range tests {
		i := slices.IndexFunc(test.app.Application.Scripts, func(s *script.Script) bool { return s.Name == "app.Run" })
		if i < 0 {
			t.Fatalf("%s: the transaction is not found", test.name)
		}
		texts, gap, holes := map[string]bool{}, false, false
		for _, n := range test.app.Application.Scripts[i].Nodes {
			if gap = gap || n.Gap != nil && n.Gap.Cause == script.Limit; n.Statement != nil {
				texts[n.Statement.SQL], holes = true, holes || strings.ContainsRune(n.Statement.SQL, script.TextHole)
			}
		}
		if test.texts != 0 && len(texts) != test.texts || gap != test.gap || holes != test.holes {
			t.Errorf("%s: got %d texts, gap %t, holes %t", test.name, len(texts), gap, holes)
		}
	}
}

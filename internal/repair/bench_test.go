package repair_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
)

// BenchmarkRepairs compares a check with repairs to one without, on applications
// in which one transaction in five has a lost update or a phantom. Five share a
// table, and all write one hot table.
func BenchmarkRepairs(b *testing.B) {
	for _, n := range []int{100, 1000} {
		c := casetest.Load(b, generated(n))[0]
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var with, without time.Duration
			var r *check.Result
			for b.Loop() {
				start := time.Now()
				c.Check(check.Options{})
				middle := time.Now()
				r = advised(c, check.Options{})
				with, without = with+time.Since(middle), without+middle.Sub(start)
			}
			repaired := 0
			for _, f := range r.Findings {
				repaired += min(1, len(f.Fixes))
			}
			b.ReportMetric(float64(with)/float64(without), "x-without")
			b.ReportMetric(float64(len(r.Findings)), "findings")
			b.ReportMetric(float64(repaired), "repaired")
		})
	}
}

func generated(n int) *casetest.Case {
	var schema, source strings.Builder
	schema.WriteString("CREATE TABLE totals (id bigint PRIMARY KEY, n int NOT NULL);\n")
	for i := range n {
		table := fmt.Sprint("t", i/5)
		read, write := "SELECT n FROM %s WHERE id = $1 FOR UPDATE", "UPDATE %s SET n = $2 WHERE id = $1"
		switch i % 10 {
		case 0:
			read = "SELECT n FROM %s WHERE id = $1"
		case 5:
			read, write = "SELECT count(*) FROM %s WHERE owner = $1", "INSERT INTO %s (owner, n) VALUES ($1, $2)"
		}
		if i%5 == 0 {
			fmt.Fprintf(&schema, "CREATE TABLE %s (id bigserial PRIMARY KEY, owner bigint NOT NULL, n int NOT NULL);\n", table)
		}
		transaction := readThenWrite(fmt.Sprint("F", i), fmt.Sprintf("tx.QueryRow(`"+read+"`, id)", table), fmt.Sprintf(write, table))
		source.WriteString(strings.Replace(transaction, "\t\t_, err :=",
			"\t\tif _, err := tx.Exec(`UPDATE totals SET n = n + 1 WHERE id = $1`, n); err != nil {\nreturn err\n}\n_, err :=", 1))
	}
	return casetest.Snippet("generated", schema.String(), source.String())
}

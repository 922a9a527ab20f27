package real

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/link"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

var summaries = sync.OnceValues(func() (*load.View, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	target, err := load.Locate(context.Background(), dir, []string{"./..."}, "")
	if err != nil {
		return nil, err
	}
	return target.Summarize(false)
})

// linked returns what isolint finds in a package of this module.
func linked(t *testing.T, name string, whole bool) *script.Application {
	t.Helper()
	view, err := summaries()
	if err != nil {
		t.Fatal(err)
	}
	pkgs := slices.DeleteFunc(slices.Clone(view.Packages), func(p *ir.Package) bool { return p.Name != name })
	return link.Link(pkgs, link.Options{Whole: whole, Strict: true})
}

// A recorder notes the statements that reach the server.
type recorder struct{ sent []*script.Statement }

func (r *recorder) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	s := &script.Statement{Site: "real", SQL: data.SQL}
	for _, arg := range data.Args {
		switch v := reflect.Indirect(reflect.ValueOf(arg)); {
		case v.Kind() == reflect.Map && strings.HasPrefix(v.Type().Name(), "Query"): // an option of pgx
		case !v.IsValid():
			s.Args = append(s.Args, script.Value{Term: program.Term{Kind: program.Null}})
		case v.CanInt() || v.CanUint() || v.Kind() == reflect.String:
			s.Args = append(s.Args, script.Value{Term: program.Const(fmt.Sprint(v)), NotNull: true})
		default:
			s.Args = append(s.Args, script.Value{Term: program.Of(program.Variable(len(s.Args) + 1))})
		}
	}
	r.sent = append(r.sent, s)
	return ctx
}

func (*recorder) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func (r *recorder) take() []*script.Statement {
	sent := r.sent
	r.sent = nil
	return sent
}

func connect(t *testing.T, server *postgres.Server) (*sql.DB, *recorder) {
	t.Helper()
	config, r := postgrestest.Connect(t, postgrestest.Database(t, server)).Config(), new(recorder)
	config.Tracer = r
	db := stdlib.OpenDB(*config)
	t.Cleanup(func() { _ = db.Close() })
	return db, r
}

// A comparison holds the statements of an application beside those that it sends.
type comparison struct {
	app     *script.Application
	deriver *derive.Deriver
}

// accesses returns those of one statement, as if the program used its whole result.
func (c comparison) accesses(t *testing.T, s *script.Statement) (all []program.Access) {
	t.Helper()
	alone := script.Statement{Site: s.Site, SQL: s.SQL, Args: s.Args, Holes: s.Holes}
	result := c.deriver.Script(&script.Script{Nodes: []script.Node{{Next: []int{1}}, {Statement: &alone, Commits: true}}})
	if len(result.Gaps) > 0 && !s.Speculative {
		t.Errorf("%s: %s", s.SQL, result.Gaps[0].Detail)
	}
	for _, step := range result.Program.Steps {
		all = append(all, step.Accesses...)
	}
	return all
}

// check requires of each statement that a method has sent that isolint has one for
// it whose accesses cover its own and, unless the method says so, name as few rows.
func (c comparison) check(t *testing.T, method string, sent []*script.Statement) {
	t.Helper()
	var derived [][]program.Access
	var texts []string
	for _, s := range c.app.Scripts {
		if strings.Contains(s.Name, ".Calls.") && !strings.HasSuffix(s.Name, "."+method) || strings.HasSuffix(s.Name, ".Migrate") {
			continue
		}
		for _, n := range s.Nodes {
			if n.Gap != nil {
				t.Errorf("%s: %s", n.Gap.Position.Short(), n.Gap.Detail)
			} else if n.Statement != nil {
				derived, texts = append(derived, c.accesses(t, n.Statement)), append(texts, n.Statement.SQL)
			}
		}
	}
	exact := !strings.HasSuffix(method, "Wide")
	for _, s := range sent {
		if strings.HasPrefix(s.SQL, "begin") {
			continue
		}
		theirs := c.accesses(t, s)
		if len(theirs) > 0 && !slices.ContainsFunc(derived, func(ours []program.Access) bool { return coversAll(ours, theirs, exact) }) {
			t.Errorf("the library sends\n\t%s\nand that is covered by none of\n\t%s", s.SQL, strings.Join(texts, "\n\t"))
		}
	}
}

func coversAll(ours, theirs []program.Access, exact bool) bool {
	for _, r := range theirs {
		if !slices.ContainsFunc(ours, func(o program.Access) bool { return covers(o, r, exact) }) {
			return false
		}
	}
	// Nor may isolint count on a lock that is not taken.
	return !slices.ContainsFunc(ours, func(o program.Access) bool {
		return !o.Implied && !slices.ContainsFunc(theirs, func(r program.Access) bool { return alike(o, r) })
	})
}

func alike(o, r program.Access) bool {
	return o.Kind == r.Kind && o.Table == r.Table && o.RowLock == r.RowLock && o.SkipLocked == r.SkipLocked && o.Implied == r.Implied
}

// covers reports whether o reaches every row and column that r does.
func covers(o, r program.Access, exact bool) bool {
	sets := func(a program.Access) (columns []program.Equality) {
		for _, set := range a.Sets {
			columns = append(columns, set.Equality)
		}
		return columns
	}
	tested := !slices.ContainsFunc(o.Tests, func(test program.Test) bool {
		return !slices.ContainsFunc(r.Tests, func(other program.Test) bool { return test.Column == other.Column && test.Op == other.Op })
	})
	written := !slices.ContainsFunc(r.Sets, func(set program.Assignment) bool {
		return !slices.ContainsFunc(sets(o), func(e program.Equality) bool { return e.Column == set.Column })
	})
	return alike(o, r) && tested && written && implied(o.Selector, r.Selector, true) && implied(sets(o), sets(r), exact) && implied(o.Values, r.Values, false) &&
		includes(o.Filter, r.Filter) && includes(o.Reads, r.Reads) &&
		(!exact || len(o.Selector) == len(r.Selector) && len(o.Tests) == len(r.Tests) && o.First == r.First)
}

// implied reports whether each of our equalities holds among the real ones, or
// unless it is required, is about a column that they leave out.
func implied(ours, theirs []program.Equality, required bool) bool {
	return !slices.ContainsFunc(ours, func(o program.Equality) bool {
		i := slices.IndexFunc(theirs, func(r program.Equality) bool { return r.Column == o.Column })
		if i < 0 {
			return required
		}
		return o.Term.Kind == program.Constant && theirs[i].Term.Kind == program.Constant && o.Term.Text != theirs[i].Term.Text
	})
}

func includes(ours, theirs program.Columns) bool {
	return ours.All || !theirs.All && !slices.ContainsFunc(theirs.Names, func(name string) bool { return !slices.Contains(ours.Names, name) })
}

// eachMethod calls run with each method of each of the inputs, in a subtest per method.
func eachMethod[T any](t *testing.T, inputs []T, run func(t *testing.T, name string, method reflect.Value)) {
	for i := range reflect.TypeFor[T]().NumMethod() {
		name := reflect.TypeFor[T]().Method(i).Name
		t.Run(name, func(t *testing.T) {
			for _, input := range inputs {
				run(t, name, reflect.ValueOf(input).Method(i))
			}
		})
	}
}

func invoke(method reflect.Value, handle any) error {
	err, _ := reflect.TypeAssert[error](method.Call([]reflect.Value{reflect.ValueOf(handle)})[0])
	return err
}

package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/schema"
)

// An anomaly is a run whose outcome no serial order has.
type anomaly struct {
	Workload workload            `yaml:",inline"`
	Trial    trial               `yaml:",inline"`
	Schedule interleave.Schedule `yaml:",flow"`
}

// A bench has every schema twice: as isolint reads it, and on a server.
type bench struct {
	catalogs map[string]*schema.Catalog
	stages   map[string]*interleave.Stage
	// flatter, if set, changes each routine before isolint sees it.
	flatter func(*routine)
}

func newBench(t *testing.T) *bench {
	t.Helper()
	server := postgrestest.Server(t)
	b := &bench{catalogs: map[string]*schema.Catalog{}, stages: map[string]*interleave.Stage{}}
	for name, ddl := range schemas() {
		database := postgrestest.Database(t, server)
		if _, err := postgrestest.Connect(t, database).Exec(t.Context(), ddl); err != nil {
			t.Fatal(err)
		}
		stage, err := interleave.NewStage(t.Context(), database, time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(stage.Close)
		b.catalogs[name], b.stages[name] = schema.Parse(ddl), stage
	}
	return b
}

func (b *bench) verdict(w workload) check.Verdict {
	if b.flatter != nil {
		w = w.clone()
		for i := range w.Routines {
			b.flatter(&w.Routines[i])
		}
	}
	return w.verdict(b.catalogs[w.Schema])
}

func (b *bench) robust(w workload) bool { return b.verdict(w) == check.Robust }

// A count says how much a search has run.
type count struct {
	workloads, anomalous int
	// contested runs are those in which at least two transactions committed.
	runs, contested int
	// excused runs have an anomaly, and break an assumption of the model.
	excused int
}

func (c count) String() string {
	return fmt.Sprintf("anomalies in %d of %d workloads; %d interleavings, %d with two or more commits, %d set aside for a missing row",
		c.anomalous, c.workloads, c.runs, c.contested, c.excused)
}

// search runs up to n interleavings of one trial, and gives up if its rows and
// arguments do not let two transactions commit.
func (b *bench) search(t *testing.T, random *rand.Rand, w workload, tr trial, n int, c *count) *anomaly {
	t.Helper()
	scenario, contested := tr.scenario(w), false
	play := b.stages[w.Schema].Play(scenario)
	var tried []interleave.Schedule
	for range n {
		schedule := drawSchedule(random, scenario.Transactions)
		if slices.ContainsFunc(tried, func(s interleave.Schedule) bool { return slices.Equal(s, schedule) }) {
			continue
		}
		tried = append(tried, schedule)
		run, anomalous := runOnce(t, play, schedule)
		c.runs++
		if len(run.Committed()) >= 2 {
			c.contested++
			contested = true
		}
		if found := (&anomaly{w, tr, schedule}); anomalous && found.missesNamedRow(scenario, run) {
			c.excused++
		} else if anomalous {
			c.anomalous++
			return found
		}
		if !contested && !slices.ContainsFunc(run.Histories, lostRace) {
			break
		}
	}
	return nil
}

// lostRace reports whether a transaction might have committed under another schedule.
func lostRace(h interleave.History) bool { return strings.HasPrefix(h.Ending.Code, "40") }

func runOnce(t *testing.T, play *interleave.Play, schedule interleave.Schedule) (run *interleave.Run, anomalous bool) {
	t.Helper()
	run, err := play.Run(t.Context(), schedule)
	if err != nil {
		t.Fatal(err)
	}
	for _, history := range run.Histories {
		if strings.HasPrefix(history.Ending.Code, "42") {
			t.Fatalf("the server cannot read a drawn statement: %s", history.Ending.Reason)
		}
	}
	if len(run.Committed()) < 2 {
		return run, false
	}
	verdict, err := play.Judge(t.Context(), run)
	if err != nil {
		t.Fatal(err)
	}
	return run, verdict.Anomalous()
}

// shrink takes away what a can do without while isolint still calls it robust.
func (b *bench) shrink(t *testing.T, random *rand.Rand, a *anomaly) *anomaly {
	t.Helper()
	for _, smaller := range a.reductions() {
		if !b.robust(smaller.Workload) {
			continue
		}
		if found := b.search(t, random, smaller.Workload, smaller.Trial, 40, &count{}); found != nil {
			return b.shrink(t, random, found)
		}
	}
	return a
}

func without[T any](items []T, i int) []T { return slices.Delete(slices.Clone(items), i, i+1) }

func (a *anomaly) reductions() []anomaly {
	var smaller []anomaly
	edit := func(change func(*anomaly)) {
		edited := anomaly{Workload: a.Workload.clone(), Trial: trial{a.Trial.Rows, slices.Clone(a.Trial.Instances)}}
		change(&edited)
		smaller = append(smaller, edited)
	}
	for i := range a.Trial.Instances {
		if len(a.Trial.Instances) > 2 {
			edit(func(e *anomaly) { e.Trial.Instances = without(e.Trial.Instances, i) })
		}
	}
	plain := a.Workload
	if plain.moveTo("plain"); plain.Schema != a.Workload.Schema {
		edit(func(e *anomaly) { e.Workload.Schema = plain.Schema })
	}
	for i, r := range a.Workload.Routines {
		if !slices.ContainsFunc(a.Trial.Instances, func(in instance) bool { return in.Routine%len(a.Workload.Routines) == i }) {
			edit(func(e *anomaly) { e.removeRoutine(i) })
		}
		if r.Loops {
			edit(func(e *anomaly) { e.Workload.Routines[i].Loops = false })
		}
		for k := range r.Statements {
			if len(r.Statements) > 1 {
				edit(func(e *anomaly) { e.Workload.Routines[i].Statements = without(r.Statements, k) })
			}
		}
	}
	for i, row := range slices.Backward(a.Trial.Rows) {
		// A parent may go only once no child can need it.
		if strings.HasPrefix(row, "children") || strings.HasPrefix(a.Trial.Rows[len(a.Trial.Rows)-1], "parents") {
			edit(func(e *anomaly) { e.Trial.Rows = without(e.Trial.Rows, i) })
		}
	}
	return smaller
}

func (a *anomaly) removeRoutine(unused int) {
	for i := range a.Trial.Instances {
		in := &a.Trial.Instances[i]
		if in.Routine %= len(a.Workload.Routines); in.Routine > unused {
			in.Routine--
		}
	}
	a.Workload.Routines = without(a.Workload.Routines, unused)
}

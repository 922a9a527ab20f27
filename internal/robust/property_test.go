package robust_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// missed returns an error if the pivot of an anomaly among n transactions is a
// program that the engine calls robust.
func missed(h *history, w *robust.Workload, n int, next func([]commit) []*program.Program) error {
	cleared := slices.DeleteFunc(w.Programs(), func(p *program.Program) bool { return !w.Robust(p) })
	var err error
	_ = len(cleared) == 0 || h.anomalies(n, next, func(a anomaly) bool {
		if slices.Contains(cleared, a.pivot()) {
			err = fmt.Errorf("%s is called robust, but commits %s have the cycle %v\nrows %v, keys %v\n%s",
				a.pivot().Name, names(a.order), a.cycle, h.states[0][:h.initial], h.tables[len(h.tables)-1].Keys, describe(w.Programs()))
		}
		return err == nil
	})
	return err
}

// happens reports whether the oracle allows the schedule of a witness, exactly as
// it is given, and finds it not serializable.
func happens(h *history, w *robust.Witness) bool {
	plans := make([][]moment, len(w.Instances))
	waiting := make([]bool, len(w.Instances))
	var order []int
	for _, e := range w.Execution().Schedule {
		now := time(len(order))
		if waiting[e.Instance] {
			plans[e.Instance][len(plans[e.Instance])-1].locks = now
		}
		if waiting[e.Instance] = e.Waits; e.Commit {
			order = append(order, e.Instance)
		} else {
			plans[e.Instance] = append(plans[e.Instance], moment{e.Step, now, now})
		}
	}
	var follow func() bool
	follow = func() bool {
		if int(h.now()) == len(order) {
			return false
		}
		i := order[h.now()]
		return slices.ContainsFunc(h.runs(w.Instances[i].Program, plans[i]), func(c commit) bool {
			h.push(c)
			defer h.pop()
			return h.cycle() != nil || follow()
		})
	}
	return follow()
}

// agree returns an error unless the engine misses nothing and every witness happens.
func agree(on world, w *robust.Workload) error {
	programs := w.Programs()
	if err := missed(on.history(), w, 3, anyOf(programs)); err != nil {
		return err
	}
	if len(programs) > 3 {
		if err := missed(on.history(), w, len(programs), eachOf(programs)); err != nil {
			return err
		}
	}
	for _, p := range programs {
		for _, found := range w.Witnesses(p) {
			if !happens(on.history(), found) {
				return fmt.Errorf("the witness %s does not happen\n%s", describeWitness(found), describe(programs))
			}
		}
	}
	return nil
}

func TestAgreesWithOracleOnNamedRows(t *testing.T) {
	for _, test := range []struct {
		name   string
		engine robust.Engine
		with   dialect
		levels []program.Level
	}{
		{"objects", robust.Postgres, dialect{}, allLevels},
		{"columns", robust.Postgres, dialect{columns: true}, allLevels},
		{"locks", robust.Postgres, dialect{columns: true, locks: true}, allLevels},
		{"serializable", robust.Postgres, dialect{columns: true, locks: true}, []program.Level{rc, si, ssi, ssi, ssi}},
		{"oracle", robust.Oracle, dialect{columns: true, locks: true}, robust.Oracle.Levels()},
	} {
		t.Run(test.name, func(t *testing.T) {
			verdicts := map[bool]int{}
			eachSeed(t, 200, func(d dice) error {
				on := namedRows(2+d.IntN(3), table("t", "id"), table("u", "id"))
				on.locksCountAsWrites = test.engine == robust.Oracle
				w := robust.New(d.namedPrograms(on, 3+d.IntN(2), test.with, test.levels), test.engine)
				verdicts[isRobust(w)]++
				return agree(on, w)
			})
			if min(verdicts[true], verdicts[false]) < 20 && !t.Failed() {
				t.Errorf("the workloads are too one-sided to tell: %v", verdicts)
			}
		})
	}
}

func TestMissesNothingInParameterisedPrograms(t *testing.T) {
	eachSeed(t, 300, func(d dice) error {
		on := d.smallWorld()
		programs := d.freePrograms(on, 2+d.IntN(2))
		w := robust.New(programs, robust.Postgres)
		if err := missed(on.history(), w, 2, anyOf(programs)); err != nil {
			return err
		}
		return missed(on.history(), w, 3, eachOf(append(programs, pick(d, programs...))[:3]))
	})
}

package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/script"
)

// A trial is a starting state, and instances of a workload's routines.
type trial struct {
	// Rows are the values of an INSERT, with their table.
	Rows      []string
	Instances []instance
}

type instance struct {
	Routine int
	X       int
	// Y has a value for each round, if the routine loops.
	Y []int `yaml:",flow"`
	// Skips is set if it leaves out the optional statements.
	Skips bool `yaml:",omitempty"`
}

// maxInstances keeps the serial orders of a trial few.
const maxInstances = 4

// drawTrial mostly casts the routines of one of the cycles, if there are any.
func drawTrial(random *rand.Rand, w workload, cycles [][]int) trial {
	var t trial
	small := func() int { return oneOf(random, 1, 1, 1, 1, 2, 2, 2, 3) }
	row := func(table string, id, group int) {
		t.Rows = append(t.Rows, fmt.Sprintf("%s VALUES (%d, %d, %s, %d)", table, id, group, oneOf(random, "NULL", "1", "1", "2"), oneOf(random, 10, 10, 60)+id))
	}
	var parents []int
	density := oneOf(random, 0.35, 0.7, 0.7, 1)
	for id := 1; id <= 3; id++ {
		if random.Float64() < density {
			row("parents", id, small())
			parents = append(parents, id)
		}
	}
	for id := 1; id <= 3; id++ {
		if len(parents) > 0 && random.Float64() < density {
			row("children", id, parents[(small()-1)%len(parents)])
		}
	}
	cast := random.Perm(len(w.Routines))[:1+random.IntN(len(w.Routines))]
	if len(cycles) > 0 && random.IntN(5) > 0 {
		cast = slices.Clone(oneOf(random, cycles...))
	}
	for len(cast) < 2 || len(cast) < 3 && random.IntN(5) == 0 {
		cast = append(cast, random.IntN(len(w.Routines)))
	}
	for _, routine := range cast {
		t.Instances = append(t.Instances, instance{routine, small(), []int{small(), small()}, random.IntN(2) == 0})
	}
	return t
}

func (t trial) scenario(w workload) *interleave.Scenario {
	scenario := &interleave.Scenario{}
	for _, row := range t.Rows {
		scenario.Rows = append(scenario.Rows, "INSERT INTO "+row+" ON CONFLICT DO NOTHING")
	}
	for i, in := range t.Instances {
		scenario.Transactions = append(scenario.Transactions, in.transaction(w.Routines[in.Routine%len(w.Routines)], 100*(i+1)))
	}
	return scenario
}

func number(n int) interleave.Value { return interleave.Value{Text: strconv.Itoa(n)} }

// transaction does what the Go code of r would. A result whose statement has
// been edited away is one more input.
func (in instance) transaction(r routine, n int) interleave.Transaction {
	t := interleave.Transaction{Level: r.Level.value()}
	rounds := in.Y[:1]
	if r.Loops {
		rounds = in.Y
	}
	for _, y := range rounds {
		values := map[string]interleave.Argument{"x": interleave.Fixed(number(in.X)), "y": interleave.Fixed(number(y)), "n": interleave.Fixed(number(n))}
		for _, s := range r.Statements {
			if s.Optional && in.Skips {
				continue
			}
			values["f"] = digest(t.Statements, n)
			t.Statements = append(t.Statements, s.played(values, len(t.Statements)))
		}
	}
	return t
}

// played returns s as statement k of a transaction, and adds its results to values.
func (s statement) played(values map[string]interleave.Argument, k int) interleave.Statement {
	sql, references := s.prepared()
	played := interleave.Statement{SQL: sql, Rows: s.Rows.value()}
	for _, ref := range references {
		value, ok := values[ref.name]
		if !ok {
			value = interleave.Fixed(number(1))
		}
		played.Args = append(played.Args, func(earlier []interleave.Answer) interleave.Value {
			v := value(earlier)
			if n, err := strconv.Atoi(v.Text); err == nil {
				return number(n + int(ref.offset))
			}
			return v
		})
	}
	for i, name := range s.Into {
		if column := (script.Column{Index: i}); name != "_" {
			played.Used = append(played.Used, column)
			values[name] = func(earlier []interleave.Answer) interleave.Value {
				v, _ := earlier[k].First(column) // the statement must have found a row
				return v
			}
		}
	}
	return played
}

// digest returns n plus every number that the statements saw.
func digest(statements []interleave.Statement, n int) interleave.Argument {
	return func(earlier []interleave.Answer) interleave.Value {
		sum := n
		for k, s := range statements {
			seen, _ := s.Seen(earlier[k])
			for _, v := range slices.Concat(seen.Rows...) {
				read, _ := strconv.Atoi(v.Text) // a null counts as 0
				sum += read
			}
		}
		return number(sum)
	}
}

// drawSchedule halts one transaction partway and lets the others in, whole or
// in part. That is the shape of most anomalies; the rest are left to chance.
func drawSchedule(random *rand.Rand, transactions []interleave.Transaction) interleave.Schedule {
	var schedule, rest interleave.Schedule
	order := random.Perm(len(transactions))
	if random.IntN(3) > 0 {
		slices.Sort(order) // a cycle's own order
	}
	for place, i := range order {
		all := len(transactions[i].Statements) + 1
		turns := all
		if all > 1 && (place == 0 || random.IntN(4) == 0) {
			turns = 1 + random.IntN(all-1)
		}
		schedule = append(schedule, slices.Repeat([]int{i}, turns)...)
		rest = append(rest, slices.Repeat([]int{i}, all-turns)...)
	}
	if random.IntN(6) == 0 {
		schedule, rest = nil, append(schedule, rest...)
	}
	if len(schedule) == 0 || random.IntN(3) == 0 {
		random.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	}
	return append(schedule, rest...)
}

// Package replay runs witnesses on PostgreSQL.
//
// A witness becomes a plan, which is its paths as SQL. A candidate adds rows
// and arguments that satisfy the schema and the witness's equalities. Package
// interleave then acts out the schedule and every serial order, and candidates
// are tried until one gives an outcome that no serial order has.
package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
)

// maxCandidates is how many choices of rows and arguments a witness gets.
const maxCandidates = 48

// A Subject is a witness with the SQL of its programs.
type Subject struct {
	// Title heads the subject's spec.
	Title     string
	Instances []Instance
	Edges     []robust.Edge
	Execution *robust.Execution
}

// An Instance is one run of a script.
type Instance struct {
	Derived *derive.Result
	Level   program.Level
}

// SubjectOf joins a witness to the results that its programs were derived in.
func SubjectOf(w *robust.Witness, derived func(*program.Program) *derive.Result) *Subject {
	subject := &Subject{Title: fmt.Sprintf("%s in %s", w.Category, w.P().Name), Edges: w.Edges, Execution: w.Execution()}
	for _, instance := range w.Instances {
		subject.Instances = append(subject.Instances, Instance{derived(instance.Program), instance.Level})
	}
	return subject
}

// A Replayer is a scratch database that holds one schema.
type Replayer struct {
	// Skipped lists the statements of the schema that the server did not run.
	Skipped []schema.Problem

	database   *postgres.Database
	timeout    time.Duration
	schema     []string // the statements that it did run
	searchPath string
	stage      *interleave.Stage
	dictionary *dictionary
}

// Open builds the schema in a new database, which Close drops. A statement may
// take up to timeout, and after as long no new candidate of a witness is begun.
func Open(ctx context.Context, server *postgres.Server, catalog *schema.Catalog, timeout time.Duration) (*Replayer, error) {
	database, err := server.CreateDatabase(ctx)
	if err != nil {
		return nil, err
	}
	r := &Replayer{database: database, timeout: timeout}
	if err := r.open(ctx, catalog); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Replayer) open(ctx context.Context, catalog *schema.Catalog) error {
	if err := r.buildSchema(ctx, catalog); err != nil {
		return err
	}
	conn, err := r.database.Connect(ctx)
	if err != nil {
		return err
	}
	r.dictionary = &dictionary{conn: conn, tables: map[string]*table{}, types: map[uint32]*dataType{}}
	r.stage, err = interleave.NewStage(ctx, r.database, r.timeout)
	return err
}

// Close drops the database, also after the context of other calls has ended.
func (r *Replayer) Close() error {
	if r.stage != nil {
		r.stage.Close()
	}
	if r.dictionary != nil {
		postgres.Disconnect(r.dictionary.conn)
	}
	return r.database.Drop()
}

// Replay looks for rows and arguments with which the subject shows its anomaly.
// It fails only if ctx ends or the server is lost, and r is then of no more use.
func (r *Replayer) Replay(ctx context.Context, subject *Subject) (*Report, error) {
	p, err := newPlan(ctx, r.dictionary, subject)
	if reason := obstacle(""); errors.As(err, &reason) {
		return &Report{Outcome: NotBuilt, Detail: string(reason)}, nil
	} else if err != nil {
		return nil, err
	}
	var best *Report
	stagings, deadline := p.stagings(), time.Now().Add(r.timeout)
	tried := 0
	for ; tried < maxCandidates && (tried == 0 || time.Now().Before(deadline)); tried++ {
		c := newCandidate(p, tried)
		for _, staging := range stagings {
			report, err := r.try(ctx, c, staging, best)
			if err != nil || report.Outcome == Confirmed {
				return report, err
			}
			if best == nil || best.Outcome == NotBuilt && report.Outcome == NotReproduced {
				best = report
			}
		}
	}
	best.Detail += fmt.Sprintf("; %d choices of rows and arguments were tried", tried)
	if tried < maxCandidates {
		best.Detail += " before the time ran out"
	}
	return best, nil
}

// try runs one candidate. It returns best if it has nothing more to tell.
func (r *Replayer) try(ctx context.Context, c *candidate, staging staging, best *Report) (*Report, error) {
	t := &trial{candidate: c, paths: c.paths, scenario: c.scenario()}
	if staging.repeat {
		again := t.scenario.Transactions[1]
		again.Name += " again"
		t.scenario.Transactions = append(t.scenario.Transactions, again)
		t.paths = append(slices.Clone(c.paths), c.paths[1])
	}
	play := r.stage.Play(t.scenario)
	var err error
	t.run, err = play.Run(ctx, staging.schedule)
	if refusal := new(interleave.RowsError); errors.As(err, &refusal) {
		return &Report{Outcome: NotBuilt, Detail: refusal.Error()}, nil
	} else if err != nil {
		return nil, err
	}
	var report *Report
	settled := best != nil && best.Outcome == NotReproduced
	if loser := slices.IndexFunc(t.run.Histories, func(h interleave.History) bool { return !h.Ending.Committed }); loser >= 0 {
		if settled {
			return best, nil
		}
		alone, err := r.commitsAlone(ctx, t.scenario, loser)
		if err != nil {
			return nil, err
		}
		report = t.rolledBack(loser, alone)
	} else {
		verdict, err := play.Judge(ctx, t.run)
		if err != nil || settled && !verdict.Anomalous() {
			return best, err
		}
		report = t.judged(verdict)
	}
	report.Spec = play.Spec(c.Title, r.schema, r.searchPath, t.run)
	return report, nil
}

// commitsAlone tells a transaction that the others stopped from one for which
// the rows and arguments were wrong.
func (r *Replayer) commitsAlone(ctx context.Context, scenario *interleave.Scenario, i int) (bool, error) {
	run, err := r.stage.Play(&interleave.Scenario{Rows: scenario.Rows, Transactions: scenario.Transactions[i : i+1]}).Run(ctx, nil)
	return err == nil && run.Histories[0].Ending.Committed, err
}

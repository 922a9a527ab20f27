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
	"time"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
)

// Limits bound the work on one witness.
type Limits struct {
	// Tries is how many choices of rows and arguments it gets, at least 1.
	Tries int
	// Timeout is how long a statement may take. After as long, no new choice is tried.
	Timeout time.Duration
}

// DefaultLimits returns the limits of the command.
func DefaultLimits() Limits { return Limits{Tries: 48, Timeout: 30 * time.Second} }

// A Subject is a witness with the SQL of its programs.
type Subject struct {
	// Title heads the subject's spec.
	Title string
	// Instances begin with those of the cycle, which has an edge for each.
	Instances []Instance
	Edges     []robust.Edge
	Execution *robust.Execution
	// Others are transactions that may have to run too, for the cycle's to commit.
	Others []*check.Transaction
}

// An Instance is one run of a transaction.
type Instance struct {
	*check.Transaction
	Level program.Level
}

// SubjectOf returns the witness of f, which is one of result's anomalies.
func SubjectOf(result *check.Result, f finding.Finding) *Subject {
	w := result.Witness(f)
	subject := &Subject{Title: fmt.Sprintf("%s in %s", f.Category, f.Transaction), Edges: w.Edges, Execution: w.Execution(), Others: result.Transactions}
	for _, instance := range w.Instances {
		t := result.TransactionOf(instance.Program)
		subject.Instances = append(subject.Instances, Instance{t, instance.Level})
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

// Open builds the schema in a new database, which Close drops. The timeout is
// that of [Limits].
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
func (r *Replayer) Replay(ctx context.Context, subject *Subject, tries int) (*Report, error) {
	report, err := r.find(ctx, subject, tries)
	if reason := obstacle(""); errors.As(err, &reason) || errors.Is(err, interleave.ErrSharedWrite) {
		return &Report{Outcome: NotBuilt, Detail: oneLine(err.Error())}, nil
	}
	return report, err
}

func (r *Replayer) find(ctx context.Context, subject *Subject, tries int) (*Report, error) {
	p, err := newPlan(ctx, r.dictionary, subject)
	if err != nil {
		return nil, err
	}
	s := &search{stage: r.stage, plans: []*plan{p}}
	deadline := time.Now().Add(r.timeout)
	for s.tries == 0 || s.best.reached != anomalous && s.tries < tries && time.Now().Before(deadline) {
		if err := s.try(ctx); err != nil {
			return nil, err
		}
	}
	return r.report(ctx, s.best, s.tries, tries)
}

func (r *Replayer) report(ctx context.Context, t *trial, tries, allowed int) (*Report, error) {
	var spec string
	if t.run != nil {
		spec = t.play.Spec(t.candidate.Title, r.schema, r.searchPath, t.run)
		var err error
		if t.run, err = t.play.Steady(ctx, t.run); err != nil {
			return nil, err
		}
	}
	report := t.report()
	report.Spec, report.Tries = spec, tries
	if report.Outcome != Confirmed {
		report.Detail += fmt.Sprintf("; choices of rows and arguments tried: %d", tries)
		if tries < allowed {
			report.Detail += ", before the time ran out"
		}
	}
	return report, nil
}

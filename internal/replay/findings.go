package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/schema"
)

// Options say where and how to replay.
type Options struct {
	// DSN names a server. If it is empty, a throwaway server is started.
	DSN    string
	Limits Limits
	// Progress is told each time that something new is begun.
	Progress func(activity string)
}

// A Result is the replay of all of an application's anomalies.
type Result struct {
	// Replays are in the order of the findings.
	Replays []Replay
	// Skipped lists the statements of the schemas that the server did not run.
	Skipped []schema.Problem
}

// A Replay is a finding with what came of its witness.
type Replay struct {
	Finding finding.Finding
	*Report
}

// Findings replays the findings of checked that have a witness. It uses a server
// only if there is something to run, and however it ends it leaves nothing behind.
func Findings(ctx context.Context, checked *check.Result, options Options) (_ *Result, err error) {
	s := &session{checked: checked, options: options, replayers: map[*check.Database]*Replayer{}}
	defer func() { err = errors.Join(err, s.close()) }()
	anomalies := slices.DeleteFunc(slices.Clone(checked.Findings), func(f finding.Finding) bool { return checked.Witness(f) == nil })
	for i, f := range anomalies {
		report, err := s.replay(ctx, f, fmt.Sprintf("replaying %d of %d: %s in %s", i+1, len(anomalies), f.Category, f.Transaction))
		if err != nil {
			return nil, err
		}
		s.result.Replays = append(s.result.Replays, Replay{f, report})
	}
	return &s.result, nil
}

// A session holds the server and the scratch databases of one call of Findings.
type session struct {
	checked   *check.Result
	options   Options
	server    *postgres.Server
	replayers map[*check.Database]*Replayer
	result    Result
}

func (s *session) replay(ctx context.Context, f finding.Finding, activity string) (*Report, error) {
	subject := SubjectOf(s.checked, f)
	database := subject.Instances[0].Database
	if database.Catalog.Empty() {
		return &Report{Outcome: NotBuilt, Detail: "no schema was found, so there are no tables to run it on; name one with -schema"}, nil
	}
	r, err := s.replayer(ctx, database)
	if err != nil {
		return nil, err
	}
	s.options.Progress(activity)
	report, err := r.Replay(ctx, subject, s.options.Limits.Tries)
	if err != nil {
		return nil, fmt.Errorf("replaying %s: %w", subject.Title, err)
	}
	return report, nil
}

func (s *session) replayer(ctx context.Context, database *check.Database) (*Replayer, error) {
	if r := s.replayers[database]; r != nil {
		return r, nil
	}
	if err := s.connect(ctx); err != nil {
		return nil, err
	}
	s.options.Progress("building the schema")
	r, err := Open(ctx, s.server, database.Catalog, s.options.Limits.Timeout)
	if err != nil {
		return nil, err
	}
	s.replayers[database] = r
	s.result.Skipped = append(s.result.Skipped, r.Skipped...)
	return r, nil
}

func (s *session) connect(ctx context.Context) (err error) {
	switch {
	case s.server != nil:
	case s.options.DSN == "":
		s.options.Progress("starting PostgreSQL")
		s.server, err = postgres.Start(ctx)
	default:
		s.options.Progress("connecting to PostgreSQL")
		s.server, err = postgres.Open(ctx, s.options.DSN)
	}
	return err
}

// A CleanupError says that something was left behind. The user must hear of it
// even after an interrupt.
type CleanupError struct{ error }

func (s *session) close() error {
	if s.server == nil {
		return nil
	}
	s.options.Progress("cleaning up")
	var err error
	for _, r := range s.replayers {
		err = errors.Join(err, r.Close())
	}
	if s.server.Throwaway() {
		err = nil // its databases go with it
	}
	if err = errors.Join(err, s.server.Close()); err != nil {
		return CleanupError{err}
	}
	return nil
}

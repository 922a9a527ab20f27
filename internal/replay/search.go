package replay

import (
	"context"
	"errors"

	"github.com/isolint/isolint/internal/interleave"
)

// A search tries candidates, and keeps the trial that came nearest.
type search struct {
	stage *interleave.Stage
	// plans has the subject's own first, and then those with a bystander.
	plans   []*plan
	widened bool
	tries   int
	best    *trial
}

// try runs the next candidate of every plan.
func (s *search) try(ctx context.Context) error {
	s.tries++
	for i := 0; i < len(s.plans); i++ { //nolint:intrange // widen adds plans
		if err := s.tryPlan(ctx, s.plans[i]); err != nil || s.best.reached == anomalous {
			return err
		}
		if !s.widened && s.best.stoppedByKey() {
			if err := s.widen(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) tryPlan(ctx context.Context, p *plan) error {
	c := newCandidate(p, s.tries-1)
	if err := c.meetChecks(ctx); err != nil {
		return err
	}
	for _, staging := range p.stagings() {
		t := newTrial(c, staging, s.stage)
		if err := t.perform(ctx, s.best); err != nil {
			return err
		}
		if s.best == nil || t.reached > s.best.reached {
			s.best = t
		}
		if t.reached == anomalous || t.reached == rowsRefused {
			break
		}
	}
	return nil
}

// widen adds the plans with a bystander that can be built.
func (s *search) widen(ctx context.Context) error {
	s.widened = true
	own := s.plans[0]
	for _, subject := range own.withBystanders() {
		p, err := newPlan(ctx, own.dictionary, subject)
		if reason := obstacle(""); err == nil {
			s.plans = append(s.plans, p)
		} else if !errors.As(err, &reason) {
			return err
		}
	}
	return nil
}

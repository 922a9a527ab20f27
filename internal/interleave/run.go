package interleave

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// pollInterval is how long a statement may run before the server is asked
// whether it waits. It affects only speed: the server's answer decides.
const pollInterval = time.Millisecond

// A Run is what happened under one schedule.
type Run struct {
	Schedule Schedule
	// Turns are in the order in which they were begun.
	Turns []Turn
	// Histories has an entry for every transaction of the scenario.
	Histories []History
	contents  []Answer
}

// A Turn is a statement or a commit as it was sent.
type Turn struct {
	Transaction int
	// Statement is the number of statements for a commit.
	Statement int
	// Waited is set if the server reported it as blocked by another transaction.
	Waited bool
}

// Committed returns the transactions that committed.
func (r *Run) Committed() []int {
	var committed []int
	for i, h := range r.Histories {
		if h.Ending.Committed {
			committed = append(committed, i)
		}
	}
	return committed
}

// A driver hands out the turns of one run.
type driver struct {
	control  *pgx.Conn
	sessions []*session // nil for a transaction that takes no part
	finished chan finish
	turns    []Turn
}

type finish struct {
	session *session
	err     error
}

// run plays the transactions in cast from the scenario's starting state.
func (s *Stage) run(ctx context.Context, scenario *Scenario, cast []int, schedule Schedule) (*Run, error) {
	if n := len(scenario.Transactions); n > MaxTransactions {
		return nil, fmt.Errorf("%d transactions are more than the %d whose orders can be tried", n, MaxTransactions)
	}
	if err := s.reset(ctx, scenario.Rows); err != nil {
		return nil, err
	}
	d := &driver{control: s.control, sessions: make([]*session, len(scenario.Transactions)), finished: make(chan finish, len(cast))}
	pending := slices.Clone(schedule)
	for _, i := range cast {
		conn, err := s.session(ctx, i)
		if err != nil {
			return nil, err
		}
		d.sessions[i] = &session{transaction: &scenario.Transactions[i], conn: conn, guarded: !s.database.Throwaway()}
		pending = append(pending, slices.Repeat([]int{i}, len(scenario.Transactions[i].Statements)+1)...)
	}
	if err := d.drive(ctx, pending); err != nil {
		s.endSessions()
		return nil, err
	}
	run := &Run{Schedule: schedule, Turns: d.turns, Histories: make([]History, len(d.sessions))}
	for _, i := range cast {
		run.Histories[i] = d.sessions[i].history
	}
	var err error
	run.contents, err = s.contents(ctx)
	return run, err
}

// drive gives the first pending turn that can be taken, until none can. After
// settle every busy session waits for an idle one, so by then all have ended.
func (d *driver) drive(ctx context.Context, pending Schedule) error {
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		cancel()
		for range d.busy() {
			<-d.finished
		}
	}()
	for {
		next := slices.IndexFunc(pending, func(i int) bool { return !d.sessions[i].busy && !d.sessions[i].ended })
		if next < 0 {
			return nil
		}
		i := pending[next]
		pending = slices.Delete(pending, next, next+1)
		s := d.sessions[i]
		s.busy, s.turn = true, len(d.turns)
		d.turns = append(d.turns, Turn{Transaction: i, Statement: len(s.history.Answers)})
		go func() { d.finished <- finish{s, s.advance(ctx)} }()
		if err := d.settle(ctx); err != nil {
			return err
		}
	}
}

func (d *driver) busy() []*session {
	return slices.DeleteFunc(slices.Clone(d.sessions), func(s *session) bool { return s == nil || !s.busy })
}

// settle returns when nothing more can happen without another turn.
func (d *driver) settle(ctx context.Context) error {
	for len(d.busy()) > 0 {
		select {
		case f := <-d.finished:
			f.session.busy = false
			if f.err != nil {
				return f.err
			}
		case <-time.After(pollInterval):
			if stuck, err := d.stuck(ctx); stuck || err != nil {
				return err
			}
		}
	}
	return nil
}

// stuck asks the server whether every busy session waits, directly or not, for
// idle ones. Sessions in a deadlock do not: the server is about to end one.
func (d *driver) stuck(ctx context.Context) (bool, error) {
	busy := d.busy()
	pids := make([]uint32, len(busy))
	for i, s := range busy {
		pids[i] = s.conn.PgConn().PID()
	}
	blockers, err := collect(ctx, d.control, pgx.RowTo[[]uint32], `
		SELECT pg_blocking_pids(pid) || pg_safe_snapshot_blocking_pids(pid)
		FROM unnest($1::int[]) WITH ORDINALITY AS busy(pid, n) ORDER BY n`, pids)
	if err != nil {
		return false, err
	}
	still := map[uint32]bool{}
	for _, s := range d.sessions {
		if s != nil && !s.busy && !s.ended {
			still[s.conn.PgConn().PID()] = true
		}
	}
	for range busy {
		for i, pid := range pids {
			still[pid] = len(blockers[i]) > 0 && !slices.ContainsFunc(blockers[i], func(b uint32) bool { return !still[b] })
		}
	}
	if slices.ContainsFunc(pids, func(pid uint32) bool { return !still[pid] }) {
		return false, nil
	}
	for _, s := range busy {
		d.turns[s.turn].Waited = true
	}
	return true, nil
}

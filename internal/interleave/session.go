package interleave

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/isolint/isolint/internal/postgres"
)

// An Ending says how a transaction ended.
type Ending struct {
	Committed bool
	// At is the statement after which it was rolled back, or their number if
	// the commit failed.
	At int
	// Code is the SQLSTATE if the server refused, and empty if the answer took
	// the transaction off its path.
	Code   string
	Reason string
}

// A History is what one transaction sent and received.
type History struct {
	// Args and Answers have an entry for each statement that was sent.
	Args    [][]Value
	Answers []Answer
	Ending  Ending
}

// A session takes one transaction through its turns. While it is busy, only
// the goroutine of its turn touches history and ended.
type session struct {
	transaction *Transaction
	conn        *pgx.Conn
	guarded     bool // whether the server is someone else's
	history     History
	ended       bool
	busy        bool
	turn        int // the index in Run.Turns of its latest turn
}

// Locks that outlast a transaction are released when the code returns.
const releaseLocks = ";SELECT pg_advisory_unlock_all()"

// ErrSharedWrite ends a run in which a transaction was about to commit a change
// that would outlast the database.
var ErrSharedWrite = errors.New("a transaction changes what all of the server's databases share, such as a role")

// advance takes one turn. It fails only if the connection does, or with ErrSharedWrite.
func (s *session) advance(ctx context.Context) error {
	at := len(s.history.Answers)
	if at == 0 {
		if err := send(ctx, s.conn, s.transaction.Begin()); err != nil {
			return err
		}
	}
	if at == len(s.transaction.Statements) {
		return s.commit(ctx, at)
	}
	statement := &s.transaction.Statements[at]
	args := make([]Value, len(statement.Args))
	for i, arg := range statement.Args {
		args[i] = arg(s.history.Answers)
	}
	answer, err := ask(ctx, s.conn.PgConn(), statement.SQL, args)
	s.history.Args = append(s.history.Args, args)
	s.history.Answers = append(s.history.Answers, answer)
	switch {
	case statement.Fails && refusal(err) != nil && at+1 < len(s.transaction.Statements):
		return nil
	case err != nil:
		return s.fail(ctx, at, err)
	}
	if objection := statement.objection(answer); objection != "" {
		return s.rollBack(ctx, Ending{At: at, Reason: objection})
	}
	return nil
}

func (s *session) commit(ctx context.Context, at int) error {
	if s.guarded {
		// Deferred triggers must have run before their writes can be counted.
		if err := send(ctx, s.conn, "SET CONSTRAINTS ALL IMMEDIATE"); err != nil {
			return s.fail(ctx, at, err)
		}
		var shared int64
		if err := s.conn.QueryRow(ctx, postgres.SharedWrites).Scan(&shared); err != nil {
			return s.fail(ctx, at, err)
		}
		if shared > 0 {
			return ErrSharedWrite
		}
	}
	if err := send(ctx, s.conn, "COMMIT"+releaseLocks); err != nil {
		return s.fail(ctx, at, err)
	}
	s.ended, s.history.Ending = true, Ending{Committed: true}
	return nil
}

func (s *session) fail(ctx context.Context, at int, err error) error {
	refused := refusal(err)
	if refused == nil {
		return err
	}
	return s.rollBack(ctx, Ending{At: at, Code: refused.Code, Reason: refused.Message})
}

func (s *session) rollBack(ctx context.Context, ending Ending) error {
	s.ended, s.history.Ending = true, ending
	return send(ctx, s.conn, "ROLLBACK"+releaseLocks)
}

// ask runs one statement, with arguments and results as text.
func ask(ctx context.Context, conn *pgconn.PgConn, sql string, args []Value) (Answer, error) {
	params := make([][]byte, len(args))
	for i, arg := range args {
		if !arg.Null {
			params[i] = append([]byte{}, arg.Text...)
		}
	}
	reader := conn.ExecParams(ctx, sql, params, nil, nil, nil)
	var answer Answer
	for _, field := range reader.FieldDescriptions() {
		answer.Columns = append(answer.Columns, field.Name)
	}
	for reader.NextRow() {
		var row []Value
		for _, text := range reader.Values() {
			row = append(row, Value{Text: string(text), Null: text == nil})
		}
		answer.Rows = append(answer.Rows, row)
	}
	tag, err := reader.Close()
	answer.Count = max(tag.RowsAffected(), int64(len(answer.Rows)))
	return answer, err
}

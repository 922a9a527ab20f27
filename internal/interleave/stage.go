package interleave

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/isolint/isolint/internal/postgres"
)

const (
	// Each transaction draws from a block of its own of every sequence, so it
	// gets the same numbers in every order. Scenarios keep below firstBlock.
	firstBlock = 10000
	blockSize  = 1000
	// truncateEvery is how many resets may leave dead rows behind.
	truncateEvery = 200
)

// A Stage is a database with its schema in place, on which scenarios are
// played one at a time. It empties every table.
type Stage struct {
	database *postgres.Database
	patience time.Duration
	control  *pgx.Conn
	sessions []*pgx.Conn

	tables []table
	resets int
	// These are statements, and empty if the schema has no need of them.
	caching, triggersOff, triggersOn string
}

type table struct {
	Name    string // quoted where need be
	Columns []string
}

// NewStage prepares database. A statement that takes longer than patience,
// waits included, fails.
func NewStage(ctx context.Context, database *postgres.Database, patience time.Duration) (*Stage, error) {
	control, err := database.Connect(ctx)
	if err != nil {
		return nil, err
	}
	s := &Stage{database: database, patience: patience, control: control}
	if err := errors.Join(s.findTables(ctx), s.findTriggers(ctx), s.cacheSequences(ctx)); err != nil {
		s.Close()
		return nil, fmt.Errorf("reading the scratch database's catalog: %w", err)
	}
	return s, nil
}

// Close ends the stage's connections.
func (s *Stage) Close() {
	s.endSessions()
	postgres.Disconnect(s.control)
}

// endSessions rolls back whatever the transactions have left open.
func (s *Stage) endSessions() {
	for _, conn := range s.sessions {
		postgres.Disconnect(conn)
	}
	s.sessions = nil
}

// ownRelation holds for the relation c if the schema made it.
const ownRelation = `c.oid >= 16384 AND c.relpersistence <> 't' AND NOT EXISTS (
	SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')`

func collect[T any](ctx context.Context, conn *pgx.Conn, to pgx.RowToFunc[T], query string, args ...any) ([]T, error) {
	rows, err := conn.Query(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, to)
}

func (s *Stage) findTables(ctx context.Context) (err error) {
	s.tables, err = collect(ctx, s.control, pgx.RowToStructByPos[table], `
		SELECT c.oid::regclass::text, ARRAY(
			SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
		FROM pg_class c WHERE c.relkind = 'r' AND `+ownRelation+` ORDER BY 1`)
	return err
}

func (s *Stage) findTriggers(ctx context.Context) error {
	return s.control.QueryRow(ctx, `
		SELECT coalesce(string_agg(format('ALTER TABLE %s DISABLE TRIGGER %I', tgrelid::regclass, tgname), ';' ORDER BY t.oid), ''),
		       coalesce(string_agg(format('ALTER TABLE %s ENABLE TRIGGER %I', tgrelid::regclass, tgname), ';' ORDER BY t.oid), '')
		FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
		WHERE NOT tgisinternal AND tgenabled IN ('O', 'A') AND c.relkind = 'r' AND `+ownRelation).Scan(&s.triggersOff, &s.triggersOn)
}

// cacheSequences makes a session's first nextval reserve a whole block.
func (s *Stage) cacheSequences(ctx context.Context) error {
	err := s.control.QueryRow(ctx, `
		SELECT coalesce(string_agg(format('ALTER SEQUENCE %s CACHE %s', c.oid::regclass, $1::int), ';' ORDER BY c.oid), '')
		FROM pg_class c WHERE c.relkind = 'S' AND `+ownRelation, blockSize).Scan(&s.caching)
	if err != nil {
		return err
	}
	return send(ctx, s.control, s.caching)
}

// reserve returns the statement by which transaction i takes its blocks.
func (s *Stage) reserve(i int) string {
	if s.caching == "" {
		return ""
	}
	return fmt.Sprintf("DO $$ BEGIN PERFORM setval(seqrelid, start::bigint), nextval(seqrelid) "+
		"FROM pg_sequence, LATERAL (SELECT seqstart + %d::numeric * seqincrement) block(start) "+
		"WHERE start + %d::numeric * seqincrement BETWEEN seqmin AND seqmax; END $$", firstBlock+i*blockSize-1, blockSize)
}

// send runs any number of statements in one round trip.
func send(ctx context.Context, conn *pgx.Conn, sql string) error {
	return conn.PgConn().Exec(ctx, sql).Close()
}

// session returns the connection of transaction i, as new.
func (s *Stage) session(ctx context.Context, i int) (*pgx.Conn, error) {
	for len(s.sessions) <= i {
		conn, err := s.database.Connect(ctx)
		if err != nil {
			return nil, err
		}
		s.sessions = append(s.sessions, conn)
	}
	sql := fmt.Sprintf("RESET ALL; DISCARD TEMP; SET statement_timeout = %d; %s", s.patience.Milliseconds(), s.reserve(i))
	return s.sessions[i], send(ctx, s.sessions[i], sql)
}

// A RowsError says that the server refused a scenario's rows.
type RowsError struct{ Cause *pgconn.PgError }

func (e *RowsError) Error() string { return "the rows were refused: " + e.Cause.Message }

// refill returns statements that leave only rows in the database. Sent as one
// message they are one transaction, so a failure changes nothing.
func (s *Stage) refill(rows []string, truncate bool) string {
	statements := slices.Concat([]string{s.triggersOff, s.wipe(truncate)}, rows, []string{"SET CONSTRAINTS ALL IMMEDIATE", s.triggersOn})
	return strings.Join(slices.DeleteFunc(statements, func(sql string) bool { return sql == "" }), ";\n")
}

func (s *Stage) reset(ctx context.Context, rows []string) error {
	s.resets++
	err := send(ctx, s.control, s.refill(rows, s.resets%truncateEvery == 0))
	if refusal := refusal(err); refusal != nil {
		return &RowsError{refusal}
	}
	return err
}

// wipe returns one statement that empties all tables, so that foreign keys are
// checked only once all are empty. DELETE is the quicker while they are small.
func (s *Stage) wipe(truncate bool) string {
	if len(s.tables) == 0 {
		return ""
	}
	var names, deletes []string
	for i, t := range s.tables {
		names = append(names, t.Name)
		deletes = append(deletes, fmt.Sprintf("d%d AS (DELETE FROM ONLY %s)", i, t.Name))
	}
	if truncate {
		return "TRUNCATE " + strings.Join(names, ", ") + " CASCADE"
	}
	return "WITH " + strings.Join(deletes, ", ") + " SELECT"
}

// contents returns every table's rows, by table.
func (s *Stage) contents(ctx context.Context) ([]Answer, error) {
	if len(s.tables) == 0 {
		return nil, nil
	}
	contents := make([]Answer, len(s.tables))
	selects := make([]string, len(s.tables))
	for i, t := range s.tables {
		contents[i].Columns = t.Columns
		var texts []string
		for _, column := range t.Columns {
			texts = append(texts, pgx.Identifier{column}.Sanitize()+"::text")
		}
		selects[i] = fmt.Sprintf("SELECT %d, ARRAY[%s]::text[] FROM ONLY %s", i, strings.Join(texts, ", "), t.Name)
	}
	type row struct {
		Table int
		Texts []*string
	}
	rows, err := collect(ctx, s.control, pgx.RowToStructByPos[row], strings.Join(selects, " UNION ALL "))
	for _, r := range rows {
		values := make([]Value, len(r.Texts))
		for i, text := range r.Texts {
			if values[i].Null = text == nil; text != nil {
				values[i].Text = *text
			}
		}
		contents[r.Table].Rows = append(contents[r.Table].Rows, values)
		contents[r.Table].Count++
	}
	return contents, err
}

// refusal returns err if it is the server's answer to a statement, and nil if
// the connection itself failed.
func refusal(err error) *pgconn.PgError {
	var refused *pgconn.PgError
	if errors.As(err, &refused) && refused.SeverityUnlocalized == "ERROR" {
		return refused
	}
	return nil
}

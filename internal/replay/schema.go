package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/schema"
)

// buildSchema runs the catalog's statements. Real migrations need extensions
// and roles that a scratch database lacks, so one that fails is only noted.
func (r *Replayer) buildSchema(ctx context.Context, catalog *schema.Catalog) error {
	conn, err := r.database.Connect(ctx)
	if err != nil {
		return err
	}
	defer postgres.Disconnect(conn)
	if _, err := conn.Exec(ctx, fmt.Sprintf("SET statement_timeout = %d", r.timeout.Milliseconds())); err != nil {
		return err
	}
	for _, statement := range catalog.Statements() {
		sql := withoutConcurrently(statement.SQL)
		err := applyLocally(ctx, conn, sql)
		if err == nil {
			r.schema = append(r.schema, sql)
			continue
		}
		reason, ok := refused(err)
		if !ok {
			return fmt.Errorf("%s: building the schema: %w", statement.Position, err)
		}
		r.Skipped = append(r.Skipped, schema.Problem{Position: statement.Position, Message: reason})
	}
	return r.searchAllSchemas(ctx, conn)
}

var errReachesOut = errors.New("it would reach outside the scratch database")

// refused returns the reason if err is about one statement, and not about the
// connection.
func refused(err error) (string, bool) {
	var server *pgconn.PgError
	if errors.As(err, &server) && server.SeverityUnlocalized == "ERROR" {
		return server.Message, true
	}
	return errReachesOut.Error(), errors.Is(err, errReachesOut)
}

// applyLocally runs sql unless it changes more than its own database. The
// transaction makes the server refuse the commands that cannot be undone, and
// lets us undo a DO block or function that turns out to touch a role.
func applyLocally(ctx context.Context, conn *pgx.Conn, sql string) error {
	if opensDoor(sql) {
		return errReachesOut
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		var before, after int64
		if err := tx.QueryRow(ctx, postgres.SharedWrites).Scan(&before); err != nil {
			return err
		}
		if err := conn.PgConn().ExecParams(ctx, sql, nil, nil, nil, nil).Read().Err; err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, postgres.SharedWrites).Scan(&after); err != nil {
			return err
		}
		if before != after {
			return errReachesOut
		}
		return nil
	})
}

// opensDoor reports whether sql acts on the server, or gives the database a way to
// other servers or to files, itself or in a body that it quotes.
func opensDoor(sql string) bool {
	tokens := slices.Collect(pgparse.Tokens(sql))
	for i, token := range tokens {
		switch {
		case i == 0 && token.Is("COPY"), actsOnServer(token.Name()) && i+1 < len(tokens) && tokens[i+1].Text == "(":
			return true
		case token.Kind == pgparse.String && tokens[0].Is("DO", "CREATE") && len(token.Text) > 2:
			if opensDoor(strings.Trim(strings.ReplaceAll(token.Text, "$", " "), "'")) {
				return true
			}
		case token.Is("CREATE") && i+1 < len(tokens):
			rest := tokens[i+1 : min(i+6, len(tokens))]
			if rest[0].Is("SERVER", "SUBSCRIPTION") || rest[0].Is("EXTENSION") && slices.ContainsFunc(rest, namesLink) {
				return true
			}
		}
	}
	return false
}

// actsOnServer reports whether a function's effect lies beyond its database.
func actsOnServer(function string) bool {
	return slices.ContainsFunc([]string{
		"pg_terminate_backend", "pg_cancel_backend", "pg_reload_conf", "pg_rotate_logfile", "pg_promote", "pg_switch_wal",
		"pg_create_", "pg_copy_", "pg_drop_replication_slot", "pg_replication_", "pg_logical_", "pg_wal_replay_",
		"pg_backup_", "pg_start_backup", "pg_stop_backup", "pg_stat_reset", "pg_stat_statements_reset", "pg_file_", "lo_export", "dblink",
	}, func(prefix string) bool { return strings.HasPrefix(function, prefix) })
}

func namesLink(t pgparse.Token) bool {
	return t.Name() == "dblink" || strings.HasSuffix(t.Name(), "_fdw")
}

// withoutConcurrently lets an index be built inside a transaction.
func withoutConcurrently(sql string) string {
	afterIndex := false
	for token := range pgparse.Tokens(sql) {
		if afterIndex && token.Is("CONCURRENTLY") {
			return sql[:token.Offset] + sql[token.End():]
		}
		afterIndex = token.Is("INDEX")
	}
	return sql
}

// searchAllSchemas lets a statement name a table of any schema without
// qualifying it, as the analysis does: the application's search_path is unknown.
func (r *Replayer) searchAllSchemas(ctx context.Context, conn *pgx.Conn) error {
	var others string
	err := conn.QueryRow(ctx, `SELECT coalesce(string_agg(', ' || quote_ident(nspname), '' ORDER BY oid), '')
		FROM pg_catalog.pg_namespace WHERE oid >= 16384 AND nspname <> 'public' AND nspname !~ '^pg_'`).Scan(&others)
	if err != nil {
		return err
	}
	// The schema's own SET search_path must not outlast it in a spec either.
	r.searchPath = "SET search_path = public" + others
	_, err = conn.Exec(ctx, "ALTER DATABASE "+r.database.Name+" "+r.searchPath)
	return err
}

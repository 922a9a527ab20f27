// Package postgres provides scratch databases on a real PostgreSQL: either a
// throwaway server that it starts, or one that the user names.
package postgres

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	connectTimeout = 30 * time.Second
	// cleanupTimeout bounds the work that goes on after the caller gave up.
	cleanupTimeout = 30 * time.Second
	// oldestVersion is the first release with DROP DATABASE … WITH (FORCE).
	oldestVersion = 130000
)

// A Server is a PostgreSQL on which scratch databases can be made.
type Server struct {
	config  *pgx.ConnConfig
	cluster *cluster // nil if the server is the user's
}

// Open returns the server that dsn names. The database in dsn is only used to
// create and drop others. No error from this package holds the password.
func Open(ctx context.Context, dsn string) (*Server, error) {
	config, err := pgx.ParseConfig(dsn)
	// The parser's errors quote the string, and an unescaped / in a password
	// moves the rest of it into the database's name, which errors also quote.
	if err != nil || strings.Contains(dsn, "://") && strings.Contains(config.Database, "@") {
		return nil, errors.New("the connection string is not valid, or names a file that cannot be read: write " +
			"postgres://USER:PASSWORD@HOST:PORT/DATABASE with special characters percent-encoded, or host=HOST user=USER dbname=DATABASE")
	}
	s := &Server{config: config}
	if err := s.checkFitness(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// Close stops a throwaway server and removes its files. It leaves a server
// from Open as it is.
func (s *Server) Close() error {
	if s.cluster == nil {
		return nil
	}
	return s.cluster.remove()
}

// Throwaway reports whether the server was started by this package, so that
// nothing on it is anyone else's.
func (s *Server) Throwaway() bool { return s.cluster != nil }

func (s *Server) checkFitness(ctx context.Context) error {
	conn, err := s.connect(ctx, s.config.Database)
	if err != nil {
		return err
	}
	defer Disconnect(conn)
	var number int
	var name string
	var counts bool
	const query = `SELECT current_setting('server_version_num')::int, current_setting('server_version'), current_setting('track_counts')::bool`
	if err := conn.QueryRow(ctx, query).Scan(&number, &name, &counts); err != nil {
		return fmt.Errorf("asking for the server's version: %w", err)
	}
	if number < oldestVersion {
		return fmt.Errorf("the server is PostgreSQL %s, and 13 or later is needed", name)
	}
	if !counts {
		return errors.New("the server has track_counts off, so a statement that changes more than the scratch database would go unnoticed: turn it on, or leave out -dsn")
	}
	return nil
}

func (s *Server) connect(ctx context.Context, database string) (*pgx.Conn, error) {
	config := s.config.Copy()
	config.Database = database
	config.RuntimeParams["application_name"] = "isolint"
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	switch {
	case err == nil:
		return conn, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case config.Password != "":
		return nil, errors.New(strings.ReplaceAll(err.Error(), config.Password, "xxxxx"))
	}
	return nil, err
}

// administer runs one command to its end even if ctx is cancelled, since a
// CREATE DATABASE whose outcome is unknown could not be cleaned up.
func (s *Server) administer(ctx context.Context, command string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanupTimeout)
	defer cancel()
	conn, err := s.connect(ctx, s.config.Database)
	if err != nil {
		return err
	}
	defer Disconnect(conn)
	_, err = conn.Exec(ctx, command)
	return err
}

// Disconnect closes conn, whatever has become of the context it was used in.
func Disconnect(conn *pgx.Conn) {
	ctx, cancel := context.WithTimeout(context.Background(), cleanupTimeout)
	defer cancel()
	_ = conn.Close(ctx) // the socket is closed even if the goodbye fails
}

// A Database is an empty database with a random name. Its maker must Drop it.
type Database struct {
	Name   string
	server *Server
}

// CreateDatabase makes a scratch database.
func (s *Server) CreateDatabase(ctx context.Context) (*Database, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	d := &Database{Name: "isolint_" + strings.ToLower(rand.Text()[:16]), server: s}
	if err := s.administer(ctx, "CREATE DATABASE "+d.Name+" TEMPLATE template0"); err != nil {
		_ = d.Drop() // it may exist if only the answer was lost
		return nil, fmt.Errorf("creating a scratch database, which takes the CREATEDB privilege: %w", err)
	}
	return d, nil
}

// Connect opens a connection to d.
func (d *Database) Connect(ctx context.Context) (*pgx.Conn, error) {
	return d.server.connect(ctx, d.Name)
}

// Throwaway reports whether d is on a throwaway server.
func (d *Database) Throwaway() bool { return d.server.Throwaway() }

// Address returns a libpq connection string for d, without the password.
func (d *Database) Address() string {
	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace
	c := d.server.config
	return fmt.Sprintf("host='%s' port=%d user='%s' dbname=%s", quote(c.Host), c.Port, quote(c.User), d.Name)
}

// Drop removes d and ends its connections. It takes no context because it has
// to work after a time-out or an interrupt.
func (d *Database) Drop() error {
	if err := d.server.administer(context.Background(), "DROP DATABASE IF EXISTS "+d.Name+" WITH (FORCE)"); err != nil {
		return fmt.Errorf("the scratch database %s could not be dropped: %w", d.Name, err)
	}
	return nil
}

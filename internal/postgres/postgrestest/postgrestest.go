// Package postgrestest gives tests a real PostgreSQL. Where there is none they
// fail, and say how to install it. Starting a server takes about a second and
// making a database a twentieth of that, so share a server among subtests.
package postgrestest

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/postgres"
)

// Server starts a throwaway server that lasts as long as the test.
func Server(t testing.TB) *postgres.Server {
	t.Helper()
	server, err := postgres.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
	})
	return server
}

// Database makes an empty database that lasts as long as the test.
func Database(t testing.TB, server *postgres.Server) *postgres.Database {
	t.Helper()
	database, err := server.CreateDatabase(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := database.Drop(); err != nil {
			t.Error(err)
		}
	})
	return database
}

// Connect opens a connection that lasts as long as the test.
func Connect(t testing.TB, database *postgres.Database) *pgx.Conn {
	t.Helper()
	conn, err := database.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { postgres.Disconnect(conn) })
	return conn
}

package postgres

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func column(t *testing.T, s *Server, query string) []string {
	t.Helper()
	conn := must(s.connect(t.Context(), "postgres"))(t)
	defer Disconnect(conn)
	return must(pgx.CollectRows(must(conn.Query(t.Context(), query))(t), pgx.RowTo[string]))(t)
}

func TestServer(t *testing.T) {
	t.Setenv("PGDATABASE", "elsewhere")
	t.Setenv("PGOPTIONS", "-c no_such_setting=1")
	server := must(Start(t.Context()))(t)
	dir := server.cluster.dir
	defer func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) || server.cluster.server.ProcessState == nil {
			t.Errorf("the server or its folder outlived Close: %v", err)
		}
	}()
	t.Setenv("PGOPTIONS", "")

	t.Run("is private", func(t *testing.T) {
		if got := column(t, server, "SHOW listen_addresses"); got[0] != "" {
			t.Errorf("listens on %q", got)
		}
		if mode := must(os.Stat(dir))(t).Mode().Perm(); mode != 0o700 {
			t.Errorf("the socket's folder has mode %o", mode)
		}
	})

	t.Run("a named server is left as it was, after a cancellation too", func(t *testing.T) {
		const list = "SELECT datname::text FROM pg_database ORDER BY 1"
		before := column(t, server, list)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		named := must(Open(ctx, "host="+dir+" port=5432 user=postgres dbname=postgres"))(t)
		database := must(named.CreateDatabase(ctx))(t)
		defer Disconnect(must(database.Connect(ctx))(t))
		if !slices.Contains(column(t, server, list), database.Name) {
			t.Errorf("%s was not created", database.Name)
		}
		cancel()
		if err := errors.Join(database.Drop(), named.Close()); err != nil {
			t.Fatal(err)
		}
		if after := column(t, server, list); !slices.Equal(before, after) {
			t.Errorf("databases were %v and are %v", before, after)
		}
	})

	t.Run("one that counts no writes is refused", func(t *testing.T) {
		_, err := Open(t.Context(), "host="+dir+" port=5432 user=postgres dbname=postgres track_counts=off")
		if err == nil || !strings.Contains(err.Error(), "track_counts") {
			t.Errorf("got %v", err)
		}
	})

	t.Run("errors hold no password", func(t *testing.T) {
		for _, dsn := range []string{
			"host=" + dir + " port=5432 user=stranger password=hunter2",
			"host=" + dir + " port=5432 user=postgres dbname=hunter2 password=hunter2",
			"host=" + dir + " port=many password = 'hunter2'",
			"host=" + dir + " password='hunter2",
			"postgres://me:hunter2%zz@/db?host=" + dir,
			"postgres://:1/hunter2@/db?host=" + dir,
		} {
			if _, err := Open(t.Context(), dsn); err == nil || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("Open(%q) = %v", dsn, err)
			}
		}
	})
}

// publicTempDir makes a folder that the server's account can reach, and makes
// it the temporary folder.
func publicTempDir(t *testing.T) string {
	t.Helper()
	dir := must(os.MkdirTemp("/tmp", "isolint-test-"))(t) //nolint:usetesting // only its owner can enter t.TempDir
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	if err := os.Chmod(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", dir)
	return dir
}

func fakeBinaries(t *testing.T, dir, initdb, postgres string) {
	t.Helper()
	if err := errors.Join(
		os.MkdirAll(dir, 0o755),
		os.WriteFile(filepath.Join(dir, "initdb"), []byte("#!/bin/sh\n"+initdb), 0o755),
		os.WriteFile(filepath.Join(dir, "postgres"), []byte("#!/bin/sh\n"+postgres), 0o755),
	); err != nil {
		t.Fatal(err)
	}
}

func TestFailedStartLeavesNothing(t *testing.T) {
	for _, test := range []struct {
		name, initdb, postgres string
		timeout                time.Duration
		want                   string
	}{
		{"initdb fails", "echo disk full; exit 1", "", time.Minute, "disk full"},
		{"the server exits", "", "echo no memory; exit 1", time.Minute, "no memory"},
		{"initdb hangs", "sleep 600", "", 100 * time.Millisecond, "deadline exceeded"},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir := publicTempDir(t)
			fakeBinaries(t, filepath.Join(dir, "bin"), test.initdb, test.postgres)
			ctx, cancel := context.WithTimeout(t.Context(), test.timeout)
			defer cancel()
			if _, err := startFrom(ctx, filepath.Join(dir, "bin")); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
			if left := must(os.ReadDir(dir))(t); len(left) != 1 {
				t.Errorf("left %v", left)
			}
		})
	}
}

func TestFindBinDir(t *testing.T) {
	root := t.TempDir()
	t.Setenv("PATH", filepath.Join(root, "path"))
	patterns := []string{filepath.Join(root, "*", "bin")}
	if _, err := findBinDir(patterns); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("with nothing installed: %v", err)
	}
	for _, version := range []string{"9.6", "17", "15"} {
		fakeBinaries(t, filepath.Join(root, version, "bin"), "", "")
	}
	if got := must(findBinDir(patterns))(t); got != filepath.Join(root, "17", "bin") {
		t.Errorf("got %s, want the newest", got)
	}
	fakeBinaries(t, filepath.Join(root, "path"), "", "")
	if got := must(findBinDir(patterns))(t); filepath.Base(got) != "path" {
		t.Errorf("got %s, want the one on PATH", got)
	}
}

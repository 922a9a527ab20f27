package postgres

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	startTimeout = 2 * time.Minute
	// longestTempDir leaves room for the socket's name in the 104 bytes that
	// a Unix socket's address may have.
	longestTempDir = 60
)

// A cluster is a server of our own, with its data, log and socket in one
// folder that only its account may enter.
type cluster struct {
	bin, dir string
	account  *account
	server   *exec.Cmd
	exited   chan struct{}
}

// Start starts a throwaway server, which listens on no TCP port. The caller
// must Close it. If Start fails or ctx ends first, nothing is left behind.
func Start(ctx context.Context) (*Server, error) {
	bin, err := BinDir()
	if err != nil {
		return nil, err
	}
	return startFrom(ctx, bin)
}

func startFrom(ctx context.Context, bin string) (_ *Server, err error) {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	c := &cluster{bin: bin}
	if c.account, err = serverAccount(); err != nil {
		return nil, err
	}
	if c.dir, err = os.MkdirTemp(tempDir(c.account), "isolint-pg-"); err != nil {
		return nil, fmt.Errorf("making a folder for PostgreSQL: %w", err)
	}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("starting PostgreSQL from %s: %w", bin, err), c.remove())
		}
	}()
	if err := c.initialize(ctx); err != nil {
		return nil, err
	}
	if err := c.launch(); err != nil {
		return nil, err
	}
	s := &Server{cluster: c}
	if s.config, err = c.clientConfig(); err != nil {
		return nil, err
	}
	if err := s.awaitReady(ctx); err != nil {
		return nil, err
	}
	return s, s.checkFitness(ctx)
}

// tempDir returns the user's temporary folder if the server can use it.
func tempDir(other *account) string {
	dir, err := filepath.Abs(os.TempDir())
	if err != nil || len(dir) > longestTempDir || strings.ContainsAny(dir, `,"'\ $`) || other != nil && !openToAll(dir) {
		return "/tmp"
	}
	return dir
}

func openToAll(dir string) bool {
	info, err := os.Stat(dir)
	if err != nil || info.Mode().Perm()&0o001 == 0 {
		return false
	}
	parent := filepath.Dir(dir)
	return parent == dir || openToAll(parent)
}

// command prepares one of the server's programs. The user's PG variables are
// about their own servers, so it does not get them.
func (c *cluster) command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(c.bin, name), args...)
	cmd.Dir = c.dir
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PG") }), "LC_ALL=C")
	confine(cmd, c.account)
	return cmd
}

func (c *cluster) initialize(ctx context.Context) error {
	if c.account != nil {
		if err := os.Chown(c.dir, int(c.account.uid), int(c.account.gid)); err != nil {
			return err
		}
	}
	runtime.LockOSThread() // see launch
	defer runtime.UnlockOSThread()
	output, err := c.command(ctx, "initdb", "--pgdata=data", "--username=postgres", "--auth=trust",
		"--encoding=UTF8", "--locale=C", "--no-sync").CombinedOutput()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return nil
}

func (c *cluster) launch() error {
	args := []string{"-D", "data", "-k", c.dir}
	for _, setting := range []string{
		"listen_addresses=", "port=5432", "timezone=UTC",
		// Nothing here has to survive a crash.
		"fsync=off", "synchronous_commit=off", "full_page_writes=off", "wal_level=minimal", "max_wal_senders=0",
		"autovacuum=off", "jit=off", "shared_buffers=32MB", "max_locks_per_transaction=256",
		// Deadlocks and failed statements are ordinary results.
		"deadlock_timeout=20ms", "log_min_messages=fatal",
	} {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(c.logFile())
	if err != nil {
		return err
	}
	cmd := c.command(context.Background(), "postgres", args...)
	cmd.Stdout, cmd.Stderr = log, log
	started, exited := make(chan error), make(chan struct{})
	go func() {
		// Linux signals the child when the thread that started it ends.
		runtime.LockOSThread()
		defer close(exited)
		started <- cmd.Start()
		_ = cmd.Wait() // the log says more than the status
	}()
	if err = <-started; err == nil {
		c.server, c.exited = cmd, exited
	}
	return errors.Join(err, log.Close())
}

func (c *cluster) logFile() string { return filepath.Join(c.dir, "log") }

// clientConfig overrides all that the user's PG variables could redirect.
func (c *cluster) clientConfig() (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig("host=" + c.dir + " port=5432 user=postgres dbname=postgres sslmode=disable target_session_attrs=any")
	if err != nil {
		return nil, err
	}
	config.Password, config.RuntimeParams = "", map[string]string{}
	return config, nil
}

func (s *Server) awaitReady(ctx context.Context) error {
	for {
		conn, err := s.connect(ctx, s.config.Database)
		if err == nil {
			Disconnect(conn)
			return nil
		}
		select {
		case <-s.cluster.exited:
			log, _ := os.ReadFile(s.cluster.logFile()) // without it the message is only shorter
			return fmt.Errorf("the server exited\n%s", log)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// remove stops the server without a checkpoint, and deletes its folder.
func (c *cluster) remove() error {
	if c.server != nil {
		_ = c.server.Process.Signal(syscall.SIGQUIT) // fails only if it has exited
		select {
		case <-c.exited:
		case <-time.After(cleanupTimeout):
			_ = c.server.Process.Kill()
			<-c.exited
		}
	}
	return os.RemoveAll(c.dir)
}

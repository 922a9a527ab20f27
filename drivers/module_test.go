package drivers

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestMain gives gopls and golangci-lint empty caches, which all tests share.
func TestMain(m *testing.M) {
	caches, err := os.MkdirTemp("", "isolint-drivers")
	if err == nil {
		err = errors.Join(
			os.Setenv("GOPLSCACHE", filepath.Join(caches, "gopls")),
			os.Setenv("GOLANGCI_LINT_CACHE", filepath.Join(caches, "golangci-lint")),
		)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(caches)
	m.Run()
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

// checkout returns the path of a file of isolint's repository.
func checkout(tb testing.TB, name string) string {
	return must(filepath.Abs(filepath.Join("..", name)))(tb)
}

// program returns the path of a program that make has built.
func program(tb testing.TB, name string) string {
	tb.Helper()
	path := checkout(tb, "bin/"+name)
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("%v; run these tests with make", err)
	}
	return path
}

// A module is a folder in which a test plays the user.
type module struct {
	testing.TB
	dir string
	env []string
}

// newFolder returns an empty folder, in which programs get the extra environment env.
func newFolder(tb testing.TB, env ...string) *module {
	return &module{TB: tb, dir: must(filepath.EvalSymlinks(tb.TempDir()))(tb), env: env}
}

func inCheckout(tb testing.TB, env ...string) *module {
	return &module{TB: tb, dir: checkout(tb, "."), env: env}
}

// newShop returns a copy of testdata/shop, set up for golangci-lint as the manual says.
func newShop(tb testing.TB) *module {
	m := newFolder(tb)
	if err := os.CopyFS(m.dir, os.DirFS("testdata/shop")); err != nil {
		tb.Fatal(err)
	}
	m.write(".golangci.yml", inCheckout(tb).read(".golangci.example.yml"))
	return m
}

func (m *module) path(name string) string { return filepath.Join(m.dir, name) }
func (m *module) read(name string) string { return string(must(os.ReadFile(m.path(name)))(m)) }

func (m *module) write(name, content string) {
	m.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(m.path(name)), 0o777), os.WriteFile(m.path(name), []byte(content), 0o666)); err != nil {
		m.Fatal(err)
	}
}

func (m *module) edit(name, old, replacement string) {
	m.Helper()
	m.write(name, replaced(m, m.read(name), old, replacement))
}

func replaced(tb testing.TB, text, old, replacement string) string {
	tb.Helper()
	if !strings.Contains(text, old) {
		tb.Fatalf("no %q in:\n%s", old, text)
	}
	return strings.Replace(text, old, replacement, 1)
}

// An outcome is how a program ended.
type outcome struct {
	stdout, stderr string
	status         int
	process        *os.ProcessState
}

func (o outcome) String() string {
	return fmt.Sprintf("exit status %d\n%s%s", o.status, o.stdout, o.stderr)
}

func (m *module) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = m.dir
	cmd.Env = append(cmd.Environ(), m.env...)
	return cmd
}

func (m *module) run(name string, args ...string) outcome {
	m.Helper()
	cmd := m.command(name, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		m.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode(), cmd.ProcessState}
}

// succeed runs a program that must not fail, and returns its output.
func (m *module) succeed(name string, args ...string) string {
	m.Helper()
	o := m.run(name, args...)
	if o.status != 0 {
		m.Fatalf("%s %s: %s", name, strings.Join(args, " "), o)
	}
	return strings.TrimSpace(o.stdout)
}

func (m *module) isolint(args ...string) outcome { return m.run(program(m, "isolint"), args...) }

func (m *module) vet(args ...string) outcome {
	return m.run("go", append([]string{"vet", "-vettool=" + program(m, "isolint")}, args...)...)
}

func (m *module) golangci(args ...string) outcome {
	return m.run(program(m, "golangci-lint"), append([]string{"run", "--allow-parallel-runners", "--enable-only=isolint"}, args...)...)
}

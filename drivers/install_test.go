package drivers

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const modulePath = "github.com/isolint/isolint"

// lintsShop checks that an installed command does the main job outside the checkout.
func lintsShop(m *module, command string) {
	m.Helper()
	expect(m, m.shell(command+" ./...", 3).stdout, shopFindings()...)
}

func installAsTool(t *testing.T, commands string) {
	m := newShop(t)
	m.env = []string{"ISOLINT=" + checkout(t, ".")}
	expect(t, m.shell(commands, 3).stdout, shopFindings()...)
	expect(t, m.shell(`go vet -vettool="$(go tool -n isolint)" ./...`, 1).stderr, shopFindings()...)
}

// commit makes m a repository of all its files, and returns the commit.
func (m *module) commit() string {
	m.succeed("git", "init", "--quiet", "--initial-branch=main")
	m.succeed("git", "add", "--all")
	m.succeed("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false", "commit", "--quiet", "--message=Test")
	return m.succeed("git", "rev-parse", "HEAD")
}

// publish returns a local repository that holds the working tree.
func publish(t *testing.T) (dir, commit string) {
	from, to := inCheckout(t), newFolder(t)
	for name := range strings.SplitSeq(from.succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"), "\x00") {
		if info, err := os.Stat(from.path(name)); err == nil && info.Mode().IsRegular() {
			to.write(name, from.read(name))
		}
	}
	return to.dir, to.commit()
}

func installFromGit(t *testing.T, commands string) {
	repository, commit := publish(t)
	m, home := newShop(t), t.TempDir()
	m.env = []string{
		"URL=file://" + repository, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_GLOBAL=" + filepath.Join(home, "gitconfig"),
		"GOBIN=" + home, onPath(home),
	}
	cache := m.succeed("go", "env", "GOMODCACHE")
	t.Cleanup(func() { forget(t, cache, commit[:12]) })
	m.shell(commands, 0)
	m.shell("isolint version", 0, commit[:12])
	lintsShop(m, "isolint")
}

// forget takes a test's own commit out of the module cache, which is read-only.
func forget(t *testing.T, cache, commit string) {
	for _, pattern := range []string{modulePath + "@*-" + commit, "cache/download/" + modulePath + "/@v/*-" + commit + ".*"} {
		for _, match := range must(filepath.Glob(filepath.Join(cache, pattern)))(t) {
			err := filepath.WalkDir(match, func(name string, _ fs.DirEntry, _ error) error { return os.Chmod(name, 0o700) })
			if err == nil {
				err = os.RemoveAll(match)
			}
			if err != nil {
				t.Error(err)
			}
		}
	}
}

func installFromArchive(t *testing.T, commands string) {
	dist := newFolder(t)
	inCheckout(t, "DIST="+dist.dir).shell(commands, 0)
	name := "isolint_v1.0.0_" + strings.Join(strings.Fields(dist.succeed("go", "env", "GOOS", "GOARCH")), "_")
	dist.succeed("shasum", "--algorithm", "256", "--check", name+".tar.gz.sha256")
	dist.succeed("tar", "-xzf", name+".tar.gz")
	if !strings.Contains(dist.read(name+"/NOTICES"), "pg_query_go") {
		t.Error("NOTICES lacks the SQL parser's licence")
	}

	m := newShop(t)
	m.env = []string{onPath(dist.path(name))}
	m.shell("isolint version", 0, "isolint v1.0.0 ")
	lintsShop(m, "isolint")
}

func TestBuildWithoutCgoSaysWhy(t *testing.T) {
	o := inCheckout(t, "CGO_ENABLED=0").run("go", "build", "-o", os.DevNull, "./cmd/isolint")
	if o.status == 0 || !strings.Contains(o.stderr, "install a C compiler and set CGO_ENABLED=1") || strings.Count(o.stderr, ".go:") != 1 {
		t.Errorf("want one error that names the cause, got %s", o)
	}
}

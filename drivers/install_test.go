package drivers

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	modulePath  = "github.com/isolint/isolint"
	commandPath = modulePath + "/cmd/isolint"
)

// lintsShop checks that an installed command does the main job outside the checkout.
func lintsShop(m *module, command string, args ...string) {
	m.Helper()
	o := m.run(command, append(args, "./...")...)
	expect(m, o.stdout, shopFindings()...)
	if o.status != 3 {
		m.Errorf("want exit status 3, got %s", o)
	}
}

func inCheckout(t *testing.T, env ...string) *module {
	return &module{TB: t, dir: checkout(t, "."), env: env}
}

func TestInstallFromCheckout(t *testing.T) {
	bin := t.TempDir()
	inCheckout(t, "GOBIN="+bin).succeed("go", "install", "./cmd/isolint")
	lintsShop(newShop(t), filepath.Join(bin, "isolint"))
}

func TestInstallAsTool(t *testing.T) {
	m := newShop(t)
	m.succeed("go", "mod", "edit", "-replace="+modulePath+"="+checkout(t, "."), "-require="+modulePath+"@v0.0.0", "-tool="+commandPath)
	m.succeed("go", "mod", "tidy")
	lintsShop(m, "go", "tool", "isolint")
	expect(t, m.run("go", "vet", "-vettool="+m.succeed("go", "tool", "-n", "isolint"), "./...").stderr, shopFindings()...)
}

// commit makes m a repository of all its files, and returns the commit.
func (m *module) commit() string {
	m.succeed("git", "init", "--quiet")
	m.succeed("git", "add", "--all")
	m.succeed("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false", "commit", "--quiet", "--message=Test")
	return m.succeed("git", "rev-parse", "HEAD")
}

// publish returns a local repository that holds the working tree.
func publish(t *testing.T) (dir, commit string) {
	from, to := inCheckout(t), &module{TB: t, dir: t.TempDir()}
	for name := range strings.SplitSeq(from.succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"), "\x00") {
		if info, err := os.Stat(from.path(name)); err == nil && info.Mode().IsRegular() {
			to.write(name, from.read(name))
		}
	}
	return to.dir, to.commit()
}

func TestInstallFromGit(t *testing.T) {
	repository, commit := publish(t)
	m := newShop(t)
	bin := t.TempDir()
	m.env = []string{
		"GOBIN=" + bin, "GOPRIVATE=" + modulePath, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + modulePath,
	}
	cache := m.succeed("go", "env", "GOMODCACHE")
	t.Cleanup(func() { forget(t, cache, commit[:12]) })
	m.succeed("go", "install", commandPath+"@"+commit)
	lintsShop(m, filepath.Join(bin, "isolint"))
	if got := m.succeed(filepath.Join(bin, "isolint"), "version"); !strings.Contains(got, commit[:12]) {
		t.Errorf("%q does not name the commit %s", got, commit)
	}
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

func TestInstallFromRelease(t *testing.T) {
	dist := &module{TB: t, dir: t.TempDir()}
	inCheckout(t).succeed("make", "release", "VERSION=v1.2.3", "DIST="+dist.dir)
	name := "isolint_v1.2.3_" + strings.Join(strings.Fields(dist.succeed("go", "env", "GOOS", "GOARCH")), "_")
	dist.succeed("shasum", "--algorithm", "256", "--check", name+".tar.gz.sha256")
	dist.succeed("tar", "-xzf", name+".tar.gz")

	command := dist.path(name + "/isolint")
	lintsShop(newShop(t), command)
	if got := dist.succeed(command, "version"); !strings.HasPrefix(got, "isolint v1.2.3 ") {
		t.Errorf("version: %s", got)
	}
	if !strings.Contains(dist.read(name+"/NOTICES"), "pg_query_go") {
		t.Error("NOTICES lacks the SQL parser's licence")
	}
}

func TestBuildWithoutCgoSaysWhy(t *testing.T) {
	o := inCheckout(t, "CGO_ENABLED=0").run("go", "build", "-o", os.DevNull, "./cmd/isolint")
	if o.status == 0 || !strings.Contains(o.stderr, "install a C compiler and set CGO_ENABLED=1") || strings.Count(o.stderr, ".go:") != 1 {
		t.Errorf("want one error that names the cause, got %s", o)
	}
}

func TestPreCommitHook(t *testing.T) {
	repository, commit := publish(t)
	m := newShop(t)
	// pre-commit builds in a GOPATH of its own, where the SQL parser would compile anew.
	m.env = []string{"PRE_COMMIT_HOME=" + t.TempDir(), "GOMODCACHE=" + m.succeed("go", "env", "GOMODCACHE")}
	m.write(".pre-commit-config.yaml", "repos:\n- repo: "+repository+"\n  rev: "+commit+"\n  hooks:\n  - id: isolint\n")
	m.commit()
	expect(t, m.run("pre-commit", "run", "--all-files").stdout, shopFindings()...)

	m.succeed(program(t, "isolint"), "baseline", "./...")
	m.succeed("pre-commit", "run", "--all-files")
	m.edit("schema.sql", uniqueIndexSQL, "")
	m.succeed("git", "add", "schema.sql")
	o := m.run("pre-commit", "run")
	expect(t, o.stdout, "account/register.go:18 phantom")
	if o.status == 0 {
		t.Errorf("a commit of the schema alone should be stopped: %s", o)
	}
}

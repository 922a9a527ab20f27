package drivers

import (
	"encoding/json"
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"
)

// followHook installs the pre-commit hook with the manual's configuration.
func followHook(t *testing.T, config string) {
	repository, commit := publish(t)
	m := newShop(t)
	// pre-commit builds in a GOPATH of its own, where the SQL parser would compile anew.
	m.env = []string{"PRE_COMMIT_HOME=" + t.TempDir(), "GOMODCACHE=" + m.succeed("go", "env", "GOMODCACHE")}
	m.write(".pre-commit-config.yaml", replaced(t, replaced(t, config, "URL_OR_PATH_OF_ISOLINT", repository), "COMMIT", commit))
	m.commit()
	expect(t, m.shell("pre-commit run --all-files", 1).stdout, shopFindings()...)

	m.succeed(program(t, "isolint"), "baseline", "./...")
	m.shell("pre-commit run --all-files", 0, "Passed")
	m.edit("schema.sql", uniqueIndexSQL, "")
	expect(t, m.shell("git add schema.sql && pre-commit run", 1).stdout, "account/register.go:18 phantom")
}

// TestWorkflow runs the commands of the example for GitHub Actions, with
// isolint's source where its second checkout puts it.
func TestWorkflow(t *testing.T) {
	var workflow struct {
		Jobs map[string]struct {
			Steps []struct {
				Run  string
				With map[string]string
			}
		}
	}
	if err := yaml.Unmarshal([]byte(inCheckout(t).read("examples/ci/isolint.yml")), &workflow); err != nil {
		t.Fatal(err)
	}
	m, bin := newShop(t), t.TempDir()
	m.env = []string{"GOBIN=" + bin, onPath(bin)}
	var failed []outcome
	var sarif struct {
		Runs []struct{ Results []struct{ RuleID string } }
	}
	for _, step := range workflow.Jobs["isolint"].Steps {
		var err error
		switch {
		case step.With["path"] != "":
			repository, _ := publish(t)
			err = os.Rename(repository, m.path(step.With["path"]))
		case step.With["sarif_file"] != "":
			err = json.Unmarshal([]byte(m.read(step.With["sarif_file"])), &sarif)
		case step.Run != "":
			if o := m.run("bash", "-ec", step.Run); o.status != 0 {
				failed = append(failed, o)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(failed) != 1 {
		t.Fatalf("only the check should fail, got %s", failed)
	}
	expect(t, failed[0].stdout, shopFindings()...)
	if len(sarif.Runs) != 1 || len(sarif.Runs[0].Results) != len(shopFindings()) {
		t.Errorf("the upload holds %+v", sarif)
	}
}

// A job's time limit sends one signal, and the command must not work on after it.
func TestOneSignalEndsTheCommand(t *testing.T) {
	m := newShop(t)
	m.shell("mkfifo .isolint.yml", 0)
	cmd := m.command(program(t, "isolint"), "./...")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// This returns once the command is reading its settings.
	settings := must(os.OpenFile(m.path(".isolint.yml"), os.O_WRONLY, 0))(t)
	if err := errors.Join(cmd.Process.Signal(syscall.SIGTERM), settings.Close()); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.Exited() {
		t.Errorf("the command ended by itself: %v", err)
	}
}

func TestColourOnlyOnATerminal(t *testing.T) {
	for _, c := range []struct {
		command  string
		coloured bool
	}{
		{"isolint ./account", true},
		{"isolint ./account | cat", false},
		{"NO_COLOR=1 isolint ./account", false},
		{"TERM=dumb isolint ./account", false},
	} {
		m := newShop(t)
		m.env = []string{onPath(checkout(t, "bin")), "TERM=xterm", "NO_COLOR=", "SHELL=/bin/sh"}
		o := m.run("script", "--quiet", "--command", c.command, os.DevNull)
		if !strings.Contains(o.stdout, "lost-update") || strings.Contains(o.stdout, "\x1b[") != c.coloured {
			t.Errorf("%s: %q", c.command, o)
		}
	}
}

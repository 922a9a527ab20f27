package replay_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/replay"
)

// cures names the safe cases that are an unsafe one with other SQL. Those that
// only have another level are found by their names.
func cures() map[string]string {
	return map[string]string{
		"advisory-lock-wrong-key.rc": "advisory-lock.rc",
		"check-then-insert.rc":       "check-then-insert-unique.rc",
		"for-key-share.rc":           "for-share.rc",
		"lost-update.rc":             "for-update.rc",
		"orphan.rc":                  "orphan-foreign-key.rc",
		"queue-unlocked.rc":          "queue-skip-locked.rc",
	}
}

// The Go code gives up unless a tag remains, and replay cannot see that.
func (h *host) testLikelyValues(t *testing.T) {
	c := casetest.Load(t, casetest.Snippet("tags", `CREATE TABLE tags (id int PRIMARY KEY, owner int NOT NULL, name text NOT NULL);`, `
//isolation:check
func Remove(db *sql.DB, owner int, name string) error {
	return inTx(db, sql.LevelDefault, func(tx *sql.Tx) error {
		var others int
		if err := tx.QueryRow("SELECT count(*) FROM tags WHERE owner = $1 AND lower(name) <> $2", owner, name).Scan(&others); err != nil || others < 1 {
			return ErrRefused
		}
		_, err := tx.Exec("DELETE FROM tags WHERE owner = $1 AND lower(name) = $2", owner, name)
		return err
	})
}

func Rename(db *sql.DB, id int, name string) error {
	_, err := db.Exec("UPDATE tags SET name = $1 WHERE id = $2", name, id)
	return err
}`))[0]
	result := h.replay(t, c.Check(check.Options{}), h.options())
	if first := result.Replays[0]; first.Outcome != replay.Confirmed || len(first.Assumed) == 0 || strings.Contains(strings.Join(first.Assumed, "\n"), "count = 0") {
		t.Errorf("want it confirmed with a count above 0:\n%s", text(t, result))
	}
}

func stem(c *casetest.Case) string { return strings.TrimSuffix(c.Name, filepath.Ext(c.Name)) }

func (h *host) testCases(t *testing.T) {
	cases := casetest.Load(t, casetest.Read(t, "*")...)
	databases := &databases{host: h}
	defer databases.close(t)
	replayer := func(c *casetest.Case) *replay.Replayer { return databases.open(t, c) }
	unsafe, confirmed, forced := 0, 0, 0
	for _, c := range cases {
		if c.Safe {
			continue
		}
		unsafe++
		subject, tries := confirm(t, replayer(c), c)
		if subject == nil {
			continue
		}
		confirmed++
		for _, twin := range cases {
			if twin.Safe && (stem(twin) == stem(c) || twin.Name == cures()[c.Name]) {
				forced++
				// The twin gets every choice up to the one that confirmed, and some more.
				report := play(t, replayer(twin), force(t, *subject, twin), tries+2)
				if report.Outcome != replay.NotReproduced {
					t.Errorf("%s, forced onto %s, is %s: %s\n%+v", c.Name, twin.Name, report.Outcome, report.Detail, report.Steps)
				}
			}
		}
	}
	t.Logf("confirmed %d of %d unsafe cases, and forced their schedules onto %d cured twins", confirmed, unsafe, forced)
}

// databases keeps the latest one open: making it takes longer than a replay, and
// neighbouring cases share a schema.
type databases struct {
	*host
	ddl    string
	latest *replay.Replayer
}

func (d *databases) open(t *testing.T, c *casetest.Case) *replay.Replayer {
	t.Helper()
	if ddl := c.Files["schema.sql"]; ddl != d.ddl {
		d.close(t)
		r, err := replay.Open(t.Context(), d.server, c.Catalog, replay.DefaultLimits().Timeout)
		if err != nil {
			t.Fatal(err)
		}
		d.ddl, d.latest = ddl, r
	}
	return d.latest
}

func (d *databases) close(t *testing.T) {
	t.Helper()
	if d.latest != nil {
		if err := d.latest.Close(); err != nil {
			t.Error(err)
		}
	}
}

func play(t *testing.T, r *replay.Replayer, subject *replay.Subject, tries int) *replay.Report {
	t.Helper()
	report, err := r.Replay(t.Context(), subject, tries)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// confirm returns the first witness of c that is confirmed, and the tries it took.
func confirm(t *testing.T, r *replay.Replayer, c *casetest.Case) (*replay.Subject, int) {
	t.Helper()
	checked := c.Check(check.Options{})
	var failed replay.Result
	for _, f := range checked.Findings {
		if checked.Witness(f) == nil {
			continue
		}
		subject := replay.SubjectOf(checked, f)
		report := play(t, r, subject, replay.DefaultLimits().Tries)
		if report.Outcome == replay.Confirmed {
			return subject, report.Tries
		}
		failed.Replays = append(failed.Replays, replay.Replay{Finding: f, Report: report})
	}
	t.Errorf("%s is not confirmed:\n%s", c.Name, text(t, &failed))
	return nil, 0
}

// force gives the subject's schedule to the twin's transactions.
func force(t *testing.T, subject replay.Subject, twin *casetest.Case) *replay.Subject {
	t.Helper()
	cured := twin.Check(check.Options{})
	subject.Instances, subject.Others = slices.Clone(subject.Instances), cured.Transactions
	for i, instance := range subject.Instances {
		same := cured.Named(instance.Script.Name)
		if len(same) != 1 || len(same[0].Program.Steps) != len(instance.Program.Steps) {
			t.Fatalf("%s has no twin of %s", twin.Name, instance.Script.Name)
		}
		subject.Instances[i] = replay.Instance{Transaction: same[0], Level: same[0].Program.Level}
	}
	return &subject
}

package differential

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
)

var (
	seeds     = flag.Uint64("seeds", 30, "how many seeds to run")
	firstSeed = flag.Uint64("seed", 1, "the first seed")
	budget    = flag.Duration("for", 0, "if set, start no seed after this long")
)

func TestAgainstPostgreSQL(t *testing.T) {
	b := newBench(t)
	t.Run("random", func(t *testing.T) { testRandom(t, b) })
	t.Run("a wrong model is caught", func(t *testing.T) { testWrongModels(t, *b) })
	t.Run("recorded", func(t *testing.T) { testRecorded(t, b) })
}

func testRandom(t *testing.T, b *bench) {
	var total tally
	seed, start := *firstSeed, time.Now()
	for ; seed < *firstSeed+*seeds && (*budget == 0 || time.Since(start) < *budget); seed++ {
		h := newHunt(t, b, seed, &total)
		if missed := h.run(); missed != nil {
			t.Errorf("-seed=%d -seeds=1: isolint calls this robust, and no serial order has its outcome. Keep it in testdata:\n%s",
				seed, encode(t, b.shrink(t, h.Rand, missed)))
		}
	}
	t.Logf("seeds %d to %d", *firstSeed, seed-1)
	t.Logf("called robust, as drawn: %v", total.drawn)
	t.Logf("called robust, one edit from an anomaly: %v", total.cured)
	t.Logf("called not robust: %v", total.unsafe)
	if ran := int(seed - *firstSeed); ran >= 20 && total.cured.workloads < ran/4 {
		t.Errorf("only %d workloads came near an anomaly, so finding none in them means little", total.cured.workloads)
	}
}

// testWrongModels shows that the search can fail. It makes isolint err by telling
// it of a protection that the server does not get.
func testWrongModels(t *testing.T, b bench) {
	const maxSeeds = 200
	for name, flatter := range map[string]func(*routine){
		"snapshots are serializable": func(r *routine) {
			if r.Level == repeatableRead {
				r.Level = serializable
			}
		},
		"shared locks are exclusive": func(r *routine) {
			exclusive := strings.NewReplacer("FOR KEY SHARE", "FOR UPDATE", "_shared", "", "IN ROW EXCLUSIVE", "IN EXCLUSIVE")
			for i, s := range r.Statements {
				r.Statements[i].SQL = exclusive.Replace(s.SQL)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			b.flatter = flatter
			for seed := range uint64(maxSeeds) {
				h := newHunt(t, &b, seed, &tally{})
				if missed := h.run(); missed != nil {
					t.Logf("caught by seed %d:\n%s", seed, encode(t, b.shrink(t, h.Rand, missed)))
					return
				}
			}
			t.Errorf("not caught in %d seeds", maxSeeds)
		})
	}
}

// testRecorded runs anomalies that are easy for a model to miss.
func testRecorded(t *testing.T, b *bench) {
	files, err := filepath.Glob("testdata/*.yaml")
	if err != nil || len(files) == 0 {
		t.Fatalf("no recorded anomalies: %v", err)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			a := decode(t, file)
			if _, anomalous := runOnce(t, b.stages[a.Workload.Schema].Play(a.Trial.scenario(a.Workload)), a.Schedule); !anomalous {
				t.Error("the server shows no anomaly")
			}
			if b.robust(a.Workload) {
				t.Error("isolint calls it robust")
			}
		})
	}
}

func encode(t *testing.T, a *anomaly) []byte {
	t.Helper()
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(a); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

func decode(t *testing.T, file string) *anomaly {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	a := &anomaly{}
	if err := decoder.Decode(a); err != nil {
		t.Fatal(err)
	}
	return a
}

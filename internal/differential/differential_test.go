package differential

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"go.yaml.in/yaml/v3"
)

var (
	pairs     = flag.Uint64("pairs", 20, "how many pairs of workloads to draw")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first pair")
)

const (
	trialsPerWorkload = 5
	schedulesPerTrial = 6
)

func TestAgainstPostgreSQL(t *testing.T) {
	b := newBench(t)
	t.Run("random", func(t *testing.T) { testRandom(t, b) })
	t.Run("recorded", func(t *testing.T) { testRecorded(t, b) })
}

func testRandom(t *testing.T, b *bench) {
	var robust, unsafe count
	var shown, missed uint64
	for seed := *firstSeed; seed < *firstSeed+*pairs; seed++ {
		random := rand.New(rand.NewPCG(seed, 0))
		p := b.drawPair(t, random)
		control := b.explore(t, random, p.unsafe, nil, &unsafe)
		if control != nil {
			shown++
		}
		if found := b.explore(t, random, p.robust, control, &robust); found != nil {
			missed++
			t.Errorf("-seed=%d -pairs=1: isolint calls this robust, and no serial order has its outcome. Keep it in testdata:\n%s",
				seed, encode(t, b.shrink(t, random, found)))
		}
	}
	t.Logf("called robust: %d workloads, %d interleavings, two or more commits in %d, anomalies in %d workloads", *pairs, robust.runs, robust.contested, missed)
	t.Logf("called not robust: %d workloads, %d interleavings, two or more commits in %d, anomalies in %d workloads", *pairs, unsafe.runs, unsafe.contested, shown)
	if shown < *pairs/10 {
		t.Errorf("the search found anomalies in only %d of %d workloads that are not robust, so its silence on the others means little", shown, *pairs)
	}
}

func (b *bench) drawPair(t *testing.T, random *rand.Rand) pair {
	t.Helper()
	for range 100 {
		d := newDrawer(random)
		if p, ok := d.pair(b.catalogs[d.schema]); ok {
			return p
		}
	}
	t.Fatal("no edit changes a verdict")
	return pair{}
}

// explore looks for an anomaly of w, and looks hardest where its twin had one.
func (b *bench) explore(t *testing.T, random *rand.Rand, w workload, twin *anomaly, c *count) *anomaly {
	t.Helper()
	var found *anomaly
	if twin != nil {
		found = b.search(t, random, w, twin.Trial, 3*schedulesPerTrial, c)
	}
	for i := 0; i < trialsPerWorkload && found == nil; i++ {
		found = b.search(t, random, w, drawTrial(random, w), schedulesPerTrial, c)
	}
	return found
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

package report

import (
	"encoding/json"
	"io"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/robust"
)

type jsonAllocation struct {
	Version      int             `json:"version"`
	Engine       string          `json:"engine"`
	Robust       bool            `json:"robust"`
	Transactions []jsonAllocated `json:"transactions"`
	Pivots       []string        `json:"pivots,omitzero"`
	Obstacles    []jsonFinding   `json:"obstacles"`
	Promotions   []jsonOption    `json:"promotions,omitzero"`
	Notes        []string        `json:"notes"`
}

type jsonAllocated struct {
	Name     string      `json:"name"`
	Position string      `json:"position"`
	Explicit bool        `json:"explicit"`
	Level    string      `json:"level"`
	Weakest  string      `json:"weakest"`
	Minimal  []string    `json:"minimal,omitzero"`
	Floors   []jsonFloor `json:"forbidden"`
}

type jsonFloor struct {
	Level    string           `json:"level"`
	Category finding.Category `json:"category"`
	Position string           `json:"position"`
	Message  string           `json:"message"`
}

type jsonOption struct {
	Recommended bool            `json:"recommended"`
	Reads       []jsonPromotion `json:"reads"`
	// Levels has one entry for each of the transactions, in their order.
	Levels     []string `json:"levels"`
	NewWriters []string `json:"newWriters"`
}

type jsonPromotion struct {
	Transaction string `json:"transaction"`
	Position    string `json:"position"`
	SQL         string `json:"sql"`
}

// JSON writes the allocation for programs.
func (a *Allocation) JSON(w io.Writer) error {
	engine, allocated, shown := a.Result.Options.Engine, a.allocated(), a.shown()
	out := jsonAllocation{
		Version: jsonVersion, Engine: engine.String(), Robust: a.Result.Allocation().Robust,
		Obstacles: listOf(a.Obstacles, a.jsonFinding), Notes: append([]string{}, a.Notes()...),
	}
	out.Transactions = listOf(shown, func(t *check.Transaction) jsonAllocated {
		entry := jsonAllocated{
			Name: t.Script.Name, Position: a.Position(t.Script.Position), Explicit: t.Script.Explicit,
			Level: a.levelName(t, a.Result.Workload.Level(t.Program)), Weakest: a.weakest(t),
			Floors: listOf(a.floors(t), func(f floor) jsonFloor {
				return jsonFloor{f.level.String(), f.anomaly.Category, a.Position(f.anomaly.Span.Position), f.anomaly.Problem}
			}),
		}
		if engine == robust.Hegner {
			entry.Minimal = a.minimalLevels(allocated, t)
		}
		return entry
	})
	if engine == robust.SQLServer {
		out.Pivots = a.pivots()
	}
	if a.Tradeoffs != nil {
		out.Promotions = listOf(a.Tradeoffs.Options, func(o *repair.Option) jsonOption { return a.jsonOption(o, shown) })
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

func (a *Allocation) jsonOption(o *repair.Option, shown []*check.Transaction) jsonOption {
	return jsonOption{
		Recommended: o == a.Tradeoffs.Best,
		Reads: listOf(o.Reads, func(p *repair.Promotion) jsonPromotion {
			return jsonPromotion{p.Transaction.Script.Name, a.Position(p.Position), p.SQL}
		}),
		Levels: listOf(shown, func(t *check.Transaction) string {
			if len(t.Derived.Gaps) > 0 {
				return a.Result.Weakest(t)
			}
			return a.levelName(t, o.Levels[t])
		}),
		NewWriters: listOf(o.NewWriters, func(t *check.Transaction) string { return t.Script.Name }),
	}
}

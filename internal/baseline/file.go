package baseline

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/textfile"
)

// The stored form is promised for good, and changes only with a new version.
type (
	storedFile struct {
		Place jsonfile.Place `json:"-"`
		jsonfile.Header
		Options  []string      `json:"options,omitempty"`
		Findings []storedEntry `json:"findings"`
	}
	storedEntry struct {
		Place       jsonfile.Place `json:"-"`
		Category    string         `json:"category"`
		Package     string         `json:"package,omitempty"`
		Transaction string         `json:"transaction,omitempty"`
		Identity    string         `json:"identity"`
		Note        string         `json:"note,omitempty"`
	}
)

func header() jsonfile.Header { return jsonfile.Header{Format: "isolint-baseline", Version: 1} }

// Read returns the baseline at path. It is empty if path is, or names no file.
func Read(path string) (*Baseline, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &Baseline{}, nil
	}
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func parse(path, text string) (*Baseline, error) {
	var file storedFile
	if err := jsonfile.Decode(path, text, header(), &file); err != nil {
		return nil, err
	}
	if file.Findings == nil {
		return nil, file.Place.Errorf("findings", "missing")
	}
	b := &Baseline{Options: file.Options}
	seen := map[string]bool{}
	for _, stored := range file.Findings {
		category, ok := finding.ParseCategory(stored.Category)
		switch {
		case stored.Identity == "":
			return nil, stored.Place.Errorf("identity", "missing")
		case !ok:
			return nil, stored.Place.Errorf("category", "unknown category %q", stored.Category)
		case seen[stored.Identity]:
			continue // two branches accepted one finding, and were merged
		}
		seen[stored.Identity] = true
		b.Entries = append(b.Entries, Entry{
			Identity: stored.Identity, Category: category, Transaction: stored.Transaction,
			Package: stored.Package, Note: stored.Note, Position: stored.Place.At("identity"),
		})
	}
	return b, nil
}

// Write replaces the file at path with b.
func (b *Baseline) Write(path string) error {
	data, err := b.encode()
	if err != nil {
		return err
	}
	return textfile.Replace(path, data)
}

func (b *Baseline) encode() ([]byte, error) {
	file := storedFile{Header: header(), Options: b.Options, Findings: []storedEntry{}}
	for _, e := range slices.SortedFunc(slices.Values(b.Entries), compareEntries) {
		file.Findings = append(file.Findings, storedEntry{
			Category: string(e.Category), Package: e.Package, Transaction: e.Transaction, Identity: e.Identity, Note: e.Note,
		})
	}
	return jsonfile.Encode(file, 3)
}

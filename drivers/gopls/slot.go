package main

import (
	"errors"
	"reflect"
	"sync/atomic"
	"unsafe"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/gopls/internal/settings"

	"github.com/isolint/isolint/analyzer"
)

// A slot is isolint's place in gopls's list of analyzers.
type slot struct{ entry **settings.Analyzer }

// newSlot must be called before gopls starts.
func newSlot(fingerprint string) (slot, error) {
	settings.AllAnalyzers = append(settings.AllAnalyzers, nil)
	s := slot{&settings.AllAnalyzers[len(settings.AllAnalyzers)-1]}
	return s, s.pin(fingerprint)
}

// pin puts in the analyzer for the files that have the given fingerprint.
func (s slot) pin(fingerprint string) error {
	pinned, err := analyzer.Pinned(analyzer.Config{}, fingerprint)
	if err != nil {
		return err
	}
	entry := new(settings.Analyzer)
	field := reflect.ValueOf(entry).Elem().FieldByName("analyzer")
	if !field.IsValid() || field.Type() != reflect.TypeOf(pinned) {
		return errors.New("isolint cannot be added to this release of gopls")
	}
	*(**analysis.Analyzer)(field.Addr().UnsafePointer()) = pinned
	// gopls takes no lock on the list, but reads each entry once for an analysis.
	// That sees the old analyzer or the new, and either is complete.
	atomic.StorePointer((*unsafe.Pointer)(unsafe.Pointer(s.entry)), unsafe.Pointer(entry))
	return nil
}

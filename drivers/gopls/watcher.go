package main

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/gopls/internal/protocol"

	"github.com/isolint/isolint/analyzer"
)

// A watcher keeps the analyzer's fingerprint true for the modules with open
// files, which are the only ones that gopls analyses.
type watcher struct {
	pin   func(fingerprint string) error
	roots map[protocol.DocumentURI]string // of the open files
	// known has the fingerprint of each module that was ever open. gopls may still
	// hold results for one that is not any more.
	known map[string]string
}

func newWatcher(pin func(string) error) *watcher {
	return &watcher{pin: pin, roots: map[protocol.DocumentURI]string{}, known: map[string]string{}}
}

// open is update for the module of a file that the editor opens.
func (w *watcher) open(uri protocol.DocumentURI) (stale []protocol.DocumentURI, err error) {
	if !strings.HasSuffix(string(uri), ".go") {
		return nil, nil
	}
	root := moduleRoot(uri.DirPath())
	if root == "" {
		return nil, nil
	}
	watched := slices.Contains(w.openRoots(), root)
	w.roots[uri] = root
	if watched {
		return nil, nil
	}
	return w.update(fingerprints([]string{root}))
}

func (w *watcher) close(uri protocol.DocumentURI) { delete(w.roots, uri) }
func (w *watcher) closeAll()                      { clear(w.roots) }

func (w *watcher) openRoots() []string { return slices.Compact(slices.Sorted(maps.Values(w.roots))) }

// update takes in the fingerprints of some modules, by root. It returns an open
// file of each whose results are out of date.
func (w *watcher) update(now map[string]string) (stale []protocol.DocumentURI, err error) {
	changed := false
	for uri, root := range w.roots {
		fingerprint, asked := now[root]
		if before, seen := w.known[root]; asked && fingerprint != before {
			w.known[root], changed = fingerprint, true
			if seen {
				stale = append(stale, uri)
			}
		}
	}
	if !changed {
		return nil, nil
	}
	all := sha256.Sum256(fmt.Append(nil, w.known))
	return stale, w.pin(fmt.Sprintf("%x", all[:12]))
}

func fingerprints(roots []string) map[string]string {
	byRoot := map[string]string{}
	for _, root := range roots {
		byRoot[root] = analyzer.Config{}.Fingerprint(root)
	}
	return byRoot
}

func moduleRoot(dir string) string {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return ""
}

// Package jsonfile reads and writes the JSON files that users keep under version
// control. Reading is strict, and its errors name the file, the line and the key.
package jsonfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/isolint/isolint/internal/source"
)

// A Header opens every file, and says what it holds.
type Header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// An Error is a mistake in a file.
type Error struct {
	Position source.Position
	// Key is the path to the value: findings[2].category. It is empty at the top.
	Key string
	Err error
}

func (e *Error) Error() string {
	if e.Key == "" {
		return fmt.Sprintf("%s: %v", e.Position, e.Err)
	}
	return fmt.Sprintf("%s: %s: %v", e.Position, e.Key, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// A Place learns from Decode where its object stands. It must be the first field
// of the struct, with the tag `json:"-"`.
type Place struct {
	Span source.Span
	path string
	keys []member
}

type member struct {
	key string
	at  source.Position
}

// At returns where key stands, or where the object does if it lacks that key.
func (p Place) At(key string) source.Position {
	if at, ok := p.find(key); ok {
		return at
	}
	return p.Span.Position
}

func (p Place) find(key string) (source.Position, bool) {
	for _, m := range p.keys {
		if m.key == key {
			return m.at, true
		}
	}
	return source.Position{}, false
}

// Errorf returns an error about the value of one of the object's keys.
func (p Place) Errorf(key, format string, args ...any) error {
	return &Error{Position: p.At(key), Key: join(p.path, key), Err: fmt.Errorf(format, args...)}
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// checkSyntax runs before anything is decoded, so that a file which was cut
// short is never taken for a shorter one.
func (d *decoder) checkSyntax() error {
	if strings.TrimSpace(d.text) == "" {
		return d.errorAt(0, "", errors.New("the file is empty"))
	}
	var syntax *json.SyntaxError
	if !errors.As(json.Unmarshal([]byte(d.text), new(json.RawMessage)), &syntax) {
		return nil
	}
	offset := max(0, int(syntax.Offset)-1)
	rest := d.text[strings.LastIndexByte(d.text[:offset], '\n')+1:]
	for _, marker := range []string{"<<<<<<<", "=======", ">>>>>>>"} {
		if strings.HasPrefix(rest, marker) {
			return d.errorAt(offset, "", errors.New("the file holds an unresolved merge conflict"))
		}
	}
	return d.errorAt(offset, "", fmt.Errorf("not valid JSON: %w", syntax))
}

// checkHeader comes before the strict reading, since another format or a later
// version explains every unknown key.
func (d *decoder) checkHeader(want Header) error {
	var top struct {
		Place Place `json:"-"`
		Header
	}
	if err := d.decode(&top, lenient); err != nil {
		return err
	}
	switch {
	case top.Format == "":
		return top.Place.Errorf("format", "missing: want %q", want.Format)
	case top.Format != want.Format:
		return top.Place.Errorf("format", "want %q, not %q", want.Format, top.Format)
	case top.Version < 1:
		return top.Place.Errorf("version", "want a version from 1 to %d", want.Version)
	case top.Version > want.Version:
		return top.Place.Errorf("version", "this isolint reads up to version %d, not %d; install a newer one", want.Version, top.Version)
	}
	return nil
}

package ir

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// Encode returns p as bytes for a fact. Only the same build of isolint reads
// them, so the encoding has no version.
func Encode(p *Package) ([]byte, error) {
	var buf bytes.Buffer
	if err := gob.NewEncoder(&buf).Encode(p); err != nil {
		return nil, fmt.Errorf("encoding the summary of %s: %w", p.Path, err)
	}
	return buf.Bytes(), nil
}

// Decode is the inverse of Encode.
func Decode(data []byte) (*Package, error) {
	p := new(Package)
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(p); err != nil {
		return nil, fmt.Errorf("decoding a package summary: %w", err)
	}
	return p, nil
}

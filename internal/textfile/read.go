// Package textfile reads files as people save them, and replaces files whole.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Read returns the text of a file, as Decode gives it. Its error names the file.
func Read(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode returns data as UTF-8 with \n for line ends and no byte-order mark.
// It reads UTF-8, and UTF-16 and UTF-32 with or without a mark. A byte that is
// not UTF-8 is taken as Windows-1252, which includes Latin-1.
func Decode(data []byte) (string, error) {
	var text string
	if width, order := wideEncoding(data); width == 0 {
		text = decodeBytes(data)
	} else if len(data)%width != 0 {
		return "", fmt.Errorf("the file is UTF-%d and ends in the middle of a character", 8*width)
	} else {
		text = decodeWide(data, width, order)
	}
	// Files that were joined together have a mark at the start of each part.
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(text, "\uFEFF"))
	text = strings.TrimSuffix(strings.ReplaceAll(text, "\n\uFEFF", "\n"), "\x1a")
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", fmt.Errorf("line %d holds a NUL character, so this is not a text file", 1+strings.Count(text[:i], "\n"))
	}
	return text, nil
}

// wideEncoding returns the bytes per code unit of UTF-16 or UTF-32, or 0. With
// no mark, these show by the zero bytes of their ASCII characters.
func wideEncoding(data []byte) (int, binary.ByteOrder) {
	sample := data[:min(len(data), 4096)]
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			ascii := 0
			for i := 0; i+width <= len(sample); i += width {
				switch unit := unitAt(sample[i:], width, order); {
				case i == 0 && unit == 0xFEFF:
					return width, order
				case '\t' <= unit && unit < utf8.RuneSelf:
					ascii++
				}
			}
			if ascii > len(sample)/width/4 {
				return width, order
			}
		}
	}
	return 0, nil
}

func unitAt(data []byte, width int, order binary.ByteOrder) uint32 {
	if width == 2 {
		return uint32(order.Uint16(data))
	}
	return order.Uint32(data)
}

func decodeWide(data []byte, width int, order binary.ByteOrder) string {
	var text strings.Builder
	for i := 0; i < len(data); i += width {
		r := rune(unitAt(data[i:], width, order))
		if utf16.IsSurrogate(r) && i+2*width <= len(data) {
			if pair := utf16.DecodeRune(r, rune(unitAt(data[i+width:], width, order))); pair != utf8.RuneError {
				r, i = pair, i+width
			}
		}
		text.WriteRune(r)
	}
	return text.String()
}

func decodeBytes(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text bytes.Buffer
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

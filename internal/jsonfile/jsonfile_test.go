package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"
)

type shelf struct {
	Place Place `json:"-"`
	Header
	Books []book `json:"books"`
}

type book struct {
	Place Place  `json:"-"`
	Title string `json:"title"`
	Pages *int32 `json:"pages,omitempty"`
	Lent  bool   `json:"lent,omitempty"`
	Marks []int  `json:"marks,omitempty"`
}

const head = "{\"format\": \"shelf\", \"version\": 1,\n"

func decode(text string) (shelf, error) {
	var s shelf
	err := Decode("s.json", text, Header{Format: "shelf", Version: 1}, &s)
	return s, err
}

func TestErrorsNameTheLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		" \n":                                   `s.json:1:1: the file is empty`,
		"[]":                                    `s.json:1:1: want an object, not a list`,
		"{}":                                    `s.json:1:1: format: missing: want "shelf"`,
		`{"format": "drawer"}`:                  `s.json:1:2: format: want "shelf", not "drawer"`,
		`{"format": "shelf"}`:                   `s.json:1:1: version: want a version from 1 to 1`,
		`{"format": "shelf", "version": "1"}`:   `s.json:1:32: version: want an integer of up to 64 bits, not "1"`,
		head + `"books": [`:                     `s.json:2:10: not valid JSON: unexpected end of JSON input`,
		head + `"books": []} {}`:                `s.json:2:14: not valid JSON: invalid character '{' after top-level value`,
		head + "<<<<<<< HEAD\n}":                `s.json:2:1: the file holds an unresolved merge conflict`,
		head + `"books": null}`:                 `s.json:2:10: books: want a list, not null`,
		head + `"Books": []}`:                   `s.json:2:1: unknown key "Books"; the keys are books, format, version`,
		head + `"version": 1}`:                  `s.json:2:1: version: already set on line 1`,
		head + `"books": [{}, {"title": 4}]}`:   `s.json:2:25: books[1].title: want a string, not 4`,
		head + `"books": [{"lent": "yes"}]}`:    `s.json:2:20: books[0].lent: want true or false, not "yes"`,
		head + `"books": [{"marks": [1, {}]}]}`: `s.json:2:25: books[0].marks[1]: want an integer of up to 64 bits, not an object`,

		head + `"books": [{"pages": 3000000000}]}`:       `s.json:2:21: books[0].pages: want an integer of up to 32 bits, not 3000000000`,
		`{"new": [{}], "format": "shelf", "version": 2}`: `s.json:1:34: version: this isolint reads up to version 1, not 2; install a newer one`,
	} {
		if _, err := decode(text); err == nil || err.Error() != want {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestPlace(t *testing.T) {
	text := head + "\"books\": [\n  {\"lent\": true,\n   \"title\": \"x\"}]}"
	s, err := decode(text)
	if err != nil {
		t.Fatal(err)
	}
	place := s.Books[0].Place
	if got := text[place.Span.Offset:place.Span.End]; !strings.HasPrefix(got, `{"lent"`) || !strings.HasSuffix(got, `"x"}`) {
		t.Errorf("the span holds %q", got)
	}
	for key, want := range map[string]string{"title": "s.json:4:4: books[0].title: bad", "pages": "s.json:3:3: books[0].pages: bad"} {
		if got := place.Errorf(key, "bad").Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestEncode(t *testing.T) {
	s := shelf{Header: Header{"shelf", 1}, Books: []book{{Title: "<a, [b]: \"c\\\">é\u202e\ue000\U000f0000", Marks: []int{1, 2}}, {}}}
	got, err := Encode(s, 3)
	want := `{
  "format": "shelf",
  "version": 1,
  "books": [
    {
      "title": "<a, [b]: \"c\\\">é\u202e\ue000\udb80\udc00",
      "marks": [1, 2]
    },
    {
      "title": ""
    }
  ]
}
`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	if got, _ := Encode(shelf{Books: []book{}}, 3); !strings.Contains(string(got), `"books": []`) {
		t.Errorf("got %s", got)
	}
}

// What Decode accepts, the standard library reads alike, and Encode keeps.
func FuzzDecode(f *testing.F) {
	f.Add(head + `"books": [{"title": "a\"\\", "pages": 3, "lent": true, "marks": [1, -2]}]}`)
	f.Add(head + `"books": [{"title": "[{,:"}, {}]}`)
	f.Add(head + `"books": [[`)
	f.Fuzz(func(t *testing.T, text string) {
		got, err := decode(text)
		if err != nil {
			if located := new(Error); !errors.As(err, &located) || located.Position.Line < 1 {
				t.Fatalf("the error names no line: %v", err)
			}
			return
		}
		encoded, err := Encode(got, 2)
		if err != nil {
			t.Fatal(err)
		}
		var direct, again shelf
		if err := errors.Join(json.Unmarshal([]byte(text), &direct), json.Unmarshal(encoded, &again)); err != nil {
			t.Fatal(err)
		}
		a, _ := json.Marshal(direct)
		b, _ := json.Marshal(again)
		if !bytes.Equal(a, b) {
			t.Fatalf("got %s, want %s", b, a)
		}
	})
}

package finding

import (
	"embed"
	"strings"

	"golang.org/x/tools/txtar"
)

// Each page is an archive: the explanation, then wrong.go and right.go.
//
//go:embed pages/*.txtar
var pages embed.FS

// A Page explains a category. It is the source of both the help and the manual.
type Page struct {
	// Summary is one sentence, and each of Paragraphs one line of Markdown.
	Summary    string
	Paragraphs []string
	// Wrong is Go code that has the finding, and Right the same code without it.
	Wrong, Right string
}

// Page returns the page of c, which is empty if c is none of Categories.
func (c Category) Page() Page {
	var page Page
	data, err := pages.ReadFile("pages/" + string(c) + ".txtar")
	if err != nil {
		return page
	}
	archive := txtar.Parse(data)
	for paragraph := range strings.SplitSeq(string(archive.Comment), "\n\n") {
		if text := strings.Join(strings.Fields(paragraph), " "); page.Summary == "" {
			page.Summary = text
		} else if text != "" {
			page.Paragraphs = append(page.Paragraphs, text)
		}
	}
	for _, file := range archive.Files {
		switch code := strings.TrimSpace(string(file.Data)) + "\n"; file.Name {
		case "wrong.go":
			page.Wrong = code
		case "right.go":
			page.Right = code
		}
	}
	return page
}

// Package html writes a report as one page that needs no network.
//
// The user's text reaches the page only through html/template, and the script
// only ever sets it as text. The page's own policy forbids all else.
package html

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"io/fs"
	"strings"

	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
)

//go:embed assets
var assets embed.FS

// Write writes the page of r, which must have its Graph, under the given title.
func Write(w io.Writer, r *report.Report, title string, files *excerpt.Files) error {
	tmpl, err := template.ParseFS(assets, "assets/*.html")
	if err != nil {
		return err
	}
	style, err := concatenate("assets/*.css")
	if err != nil {
		return err
	}
	script, err := concatenate("assets/*.js")
	if err != nil {
		return err
	}
	p := newBuilder(r, files).page(title)
	p.Style, p.Script = template.CSS(style), template.JS(script)
	p.Policy = "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + hash(style) + "; script-src " + hash(script)
	return tmpl.ExecuteTemplate(w, "page.html", p)
}

// concatenate joins the assets that match pattern, in order of name. A browser
// hashes them with \n for line ends, however they were checked out.
func concatenate(pattern string) (string, error) {
	names, err := fs.Glob(assets, pattern)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for _, name := range names {
		data, err := assets.ReadFile(name)
		if err != nil {
			return "", err
		}
		text.Write(data)
	}
	return strings.ReplaceAll(text.String(), "\r\n", "\n"), nil
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

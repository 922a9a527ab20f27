package directive

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"testing"
)

// Each directive's remark says what it stands on, or what is wrong with it.
const placed = `//isolation:check // stands on nothing
package app

//isolation:check // stands on nothing
type Store struct {
	//isolation:check // stands on nothing
	db any
}

// Pay pays.
//
//isolation:rc // on func Pay()
//isolation:check // on func Pay()
func Pay() {
	//isolation:rc // on if ready()
	// More words.
	if ready() {
		begin() //isolation:rc // after code
	}
	run(func() {
		//isolation:rc // on begin(1)
		begin(1)
		//isolation:rc // stands on nothing
	})
	//isolation:rc // stands on nothing

	begin(2)
}

//isolation:rc // stands on nothing

func Far() {}

//isolation:rc // on var Handle
var Handle = func() {}

//isolation:rc // stands on nothing
var Limit = 3
`

func TestCollectPlacesDirectives(t *testing.T) {
	for name, text := range map[string]string{
		"plain":        placed,
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(placed, "\n", "\r\n"),
	} {
		t.Run(name, func(t *testing.T) {
			fset := token.NewFileSet()
			file, err := parser.ParseFile(fset, "app.go", text, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			directives := Collect(fset, []*ast.File{file}, "example.com/app")
			if want := strings.Count(text, Prefix); len(directives) != want {
				t.Fatalf("found %d directives, want %d", len(directives), want)
			}
			for _, d := range directives {
				_, remark, _ := strings.Cut(text[d.Comment.Offset:d.Comment.End], " // ")
				target, wellPlaced := strings.CutPrefix(remark, "on ")
				if wellPlaced && !strings.HasPrefix(text[d.Target.Offset:d.Target.End], target) ||
					!wellPlaced && !strings.Contains(d.Problem, remark) {
					t.Errorf("%s: want %q, got %+v", d.Comment, remark, d)
				}
			}
		})
	}
}

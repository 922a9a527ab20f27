package summarize

import (
	"go/ast"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/textfile"
)

// maxEmbed is the size of the largest embedded file that is taken for a query.
const maxEmbed = 1 << 20

// scanFile records what SSA forgets: where calls start and where literals stand.
func (s *summarizer) scanFile(file *ast.File) {
	tokens := s.fset.File(file.FileStart)
	s.files[tokens] = int32(len(s.out.Files))
	s.out.Files = append(s.out.Files, ir.File{Name: tokens.Name(), Generated: ast.IsGenerated(file)})
	for _, decl := range file.Decls {
		_, local := decl.(*ast.FuncDecl)
		ast.Inspect(decl, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.CallExpr:
				s.calls[n.Lparen] = n
			case *ast.BasicLit:
				if text, ok := stringValue(n); ok && mayEndSQL(text) {
					s.out.Literals = append(s.out.Literals, ir.Literal{Span: s.span(n.Pos(), n.End()), Value: text, Global: !local})
				}
			}
			return true
		})
	}
}

func stringValue(lit *ast.BasicLit) (string, bool) {
	if lit.Kind != token.STRING {
		return "", false
	}
	text, err := strconv.Unquote(lit.Value)
	return text, err == nil
}

// mayEndSQL keeps messages and keys out of the summary. A literal that it misses
// only goes without an automatic fix.
func mayEndSQL(text string) bool {
	if len(text) > 1<<16 || !strings.ContainsAny(text, " \n") {
		return false
	}
	lower := strings.ToLower(text)
	for _, word := range []string{"select", "where", "update", "insert", "delete", "order by", "limit", "isolation", "= $", "= ?"} {
		if strings.Contains(lower, word) {
			return true
		}
	}
	return false
}

// findEmbeds reads the files that go:embed puts into package variables.
func (s *summarizer) findEmbeds(files []*ast.File) {
	for _, file := range files {
		dir := filepath.Dir(s.fset.File(file.FileStart).Name())
		for _, decl := range file.Decls {
			decl, ok := decl.(*ast.GenDecl)
			if !ok || decl.Tok != token.VAR {
				continue
			}
			for _, spec := range decl.Specs {
				if spec, ok := spec.(*ast.ValueSpec); ok {
					for _, pattern := range append(embedPatterns(decl.Doc), embedPatterns(spec.Doc)...) {
						s.embed(files, spec.Names[0], dir, pattern)
					}
				}
			}
		}
	}
}

func embedPatterns(doc *ast.CommentGroup) (patterns []string) {
	if doc == nil {
		return nil
	}
	for _, c := range doc.List {
		if rest, ok := strings.CutPrefix(c.Text, "//go:embed "); ok {
			for p := range strings.FieldsSeq(rest) {
				patterns = append(patterns, strings.TrimPrefix(strings.Trim(p, "\"`"), "all:"))
			}
		}
	}
	return patterns
}

// embed records the files of one pattern. A file that cannot be read leaves its
// variable unknown, and so the statements that use it.
func (s *summarizer) embed(files []*ast.File, name *ast.Ident, dir, pattern string) {
	global := s.pkg.Path() + "." + name.Name
	isFS := typeName(s.info.TypeOf(name)) == "embed.FS"
	root := os.DirFS(dir)
	matches, _ := fs.Glob(root, pattern)
	for _, match := range matches {
		_ = fs.WalkDir(root, match, func(file string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || !strings.Contains(path.Ext(file), "sql") {
				return err
			}
			if info, err := entry.Info(); err != nil || info.Size() > maxEmbed || isFS && !mentions(files, file) {
				return err
			}
			absolute := filepath.Join(dir, file)
			text, err := textfile.Read(absolute)
			if err != nil {
				return err
			}
			if !isFS {
				file = ""
			}
			s.out.Embeds = append(s.out.Embeds, ir.Embed{Global: global, File: file, Path: absolute, Text: text})
			return nil
		})
	}
}

// mentions reports whether a literal names the file. Folders of migrations are
// embedded whole and read by listing them, and would only swell the facts.
func mentions(files []*ast.File, file string) (found bool) {
	stem := strings.TrimSuffix(path.Base(file), path.Ext(file))
	for _, f := range files {
		ast.Inspect(f, func(n ast.Node) bool {
			if lit, ok := n.(*ast.BasicLit); ok && strings.Contains(lit.Value, stem) {
				found = true
			}
			return !found
		})
	}
	return found
}

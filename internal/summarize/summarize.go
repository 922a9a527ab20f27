// Package summarize turns one type-checked Go package into its summary.
package summarize

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
)

// A summarizer holds what the functions of one package share.
type summarizer struct {
	fset *token.FileSet
	pkg  *types.Package
	info *types.Info
	out  *ir.Package

	files   map[*token.File]int32
	calls   map[token.Pos]*ast.CallExpr // by left parenthesis, which is all that SSA keeps
	types   typeutil.Map                // types.Type → ir.TypeID
	queued  map[*ssa.Function]bool
	queue   []*ssa.Function
	sqlCall map[*ast.CallExpr][]string // calls under //isolation:sql → the names bound
}

// Package summarises pkg, which must be free of type errors. It may be called
// for several packages at once.
func Package(fset *token.FileSet, files []*ast.File, pkg *types.Package, info *types.Info, directives []directive.Directive) *ir.Package {
	s := &summarizer{
		fset: fset, pkg: pkg, info: info,
		out:    &ir.Package{Path: pkg.Path(), Name: pkg.Name(), Directives: directives, Types: []*ir.Type{{}}},
		files:  map[*token.File]int32{},
		calls:  map[token.Pos]*ast.CallExpr{},
		queued: map[*ssa.Function]bool{},
	}
	for _, file := range files {
		s.scanFile(file)
	}
	s.findEmbeds(files)
	s.findDeclaredCalls(files)
	s.declareTypes()

	built := s.buildSSA(files)
	s.enqueue(built.Func("init"))
	for _, file := range files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.Name != "_" {
				if obj, ok := info.Defs[decl.Name].(*types.Func); ok {
					s.enqueue(built.Prog.FuncValue(obj))
				}
			}
		}
	}
	for len(s.out.Funcs) < len(s.queue) { // which grows as functions are met
		s.out.Funcs = append(s.out.Funcs, s.function(s.queue[len(s.out.Funcs)]))
	}
	return s.out
}

func (s *summarizer) buildSSA(files []*ast.File) *ssa.Package {
	var mode ssa.BuilderMode
	if len(s.sqlCall) > 0 {
		mode = ssa.GlobalDebug // to find the variables that directives name
	}
	prog := ssa.NewProgram(s.fset, mode)
	for _, imported := range s.pkg.Imports() {
		prog.CreatePackage(imported, nil, nil, true)
	}
	built := prog.CreatePackage(s.pkg, files, s.info, false)
	built.Build()
	return built
}

// enqueue asks for a summary of fn if its body is here: it is this package's,
// or the wrapper of a method value.
func (s *summarizer) enqueue(fn *ssa.Function) {
	if fn != nil && len(fn.Blocks) > 0 && !s.queued[fn] {
		s.queued[fn] = true
		s.queue = append(s.queue, fn)
	}
}

// function summarises fn. A fault costs only that function.
func (s *summarizer) function(fn *ssa.Function) (out *ir.Func) {
	_, isLoopBody := fn.Syntax().(*ast.RangeStmt)
	out = &ir.Func{ID: funcID(fn), Yield: isLoopBody}
	defer func() {
		if fault := recover(); fault != nil {
			out.Blocks, out.Fault = nil, fmt.Sprint(fault)
		}
	}()
	decl := fn
	for decl.Parent() != nil {
		decl = decl.Parent()
	}
	out.Name = s.displayName(decl)
	if syntax := decl.Syntax(); syntax != nil {
		out.Decl = s.span(syntax.Pos(), syntax.End())
	} else if syntax := fn.Syntax(); syntax != nil {
		out.Decl = s.span(syntax.Pos(), syntax.End())
	}
	for _, p := range fn.Params {
		out.Params = append(out.Params, s.typeID(p.Type()))
	}
	for _, v := range fn.FreeVars {
		out.Free = append(out.Free, s.typeID(v.Type()))
	}
	for v := range fn.Signature.Results().Variables() {
		out.Results = append(out.Results, s.typeID(v.Type()))
	}
	for p := range fn.TypeParams().TypeParams() {
		out.TypeParams = append(out.TypeParams, p.Obj().Name())
	}
	s.findWrites(fn, out)
	s.lower(fn, out)
	return out
}

func funcID(fn *ssa.Function) string {
	if origin := fn.Origin(); origin != nil {
		fn = origin
	}
	if obj, ok := fn.Object().(*types.Func); ok && fn.Name() == obj.Name() && !strings.HasPrefix(fn.Synthetic, "wrapper") {
		return obj.Origin().FullName()
	}
	return fn.String()
}

func (s *summarizer) displayName(fn *ssa.Function) string {
	name, _, _ := strings.Cut(fn.Name(), "#")
	if recv := fn.Signature.Recv(); recv != nil {
		if named, ok := types.Unalias(deref(recv.Type())).(*types.Named); ok {
			name = named.Obj().Name() + "." + name
		}
	}
	return s.pkg.Name() + "." + name
}

func (s *summarizer) span(pos, end token.Pos) ir.Span {
	file := s.fset.File(pos)
	index, ok := s.files[file]
	if !ok {
		return ir.Span{}
	}
	at := file.PositionFor(pos, false)
	return ir.Span{File: index, Line: int32(at.Line), Column: int32(at.Column), Offset: int32(at.Offset), End: int32(file.Offset(end))}
}

func deref(t types.Type) types.Type {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

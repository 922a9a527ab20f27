package summarize

import (
	"go/ast"
	"go/types"
	"regexp"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/source"
)

var boundName = regexp.MustCompile(`@([\pL_][\pL\pN_]*)`)

// findDeclaredCalls picks the call that each //isolation:sql directive describes.
func (s *summarizer) findDeclaredCalls(files []*ast.File) {
	s.sqlCall = map[*ast.CallExpr][]string{}
	for _, d := range s.out.Directives {
		if d.Kind != directive.SQL {
			continue
		}
		if call := s.describedCall(files, d.Target); call != nil {
			names := s.sqlCall[call]
			for _, m := range boundName.FindAllStringSubmatch(d.SQL, -1) {
				names = append(names, m[1])
			}
			s.sqlCall[call] = names
		}
	}
}

// describedCall returns the first call in target that sends a statement through
// a known library, or else the first that is not just taking a result apart.
func (s *summarizer) describedCall(files []*ast.File, target source.Span) *ast.CallExpr {
	var known, other *ast.CallExpr
	for _, file := range files {
		if s.fset.File(file.FileStart).Name() != target.File {
			continue
		}
		ast.Inspect(file, func(n ast.Node) bool {
			call, ok := n.(*ast.CallExpr)
			if !ok || !target.Contains(source.At(s.fset, call.Pos())) || !s.info.Types[call.Fun].IsValue() {
				return true
			}
			fn, _ := typeutil.Callee(s.info, call).(*types.Func)
			switch {
			case known == nil && fn != nil && library.Lookup(fn.FullName()).Op.Sends():
				known = call
			case other == nil && (fn == nil || !library.Harmless(fn.FullName()) && fn.Name() != "Scan" && fn.Name() != "Err"):
				other = call
			}
			return known == nil && other == nil || other == call
		})
	}
	if known != nil {
		return known
	}
	return other
}

// variableAt returns the value, or the address, of the variable that name
// denotes at call. It returns nil unless that is certain.
func (s *summarizer) variableAt(fn *ssa.Function, call *ast.CallExpr, at ssa.Instruction, name string) (v ssa.Value, address bool) {
	scope := s.pkg.Scope().Innermost(call.Pos())
	if scope == nil {
		return nil, false
	}
	_, obj := scope.LookupParent(name, call.Pos())
	switch obj := obj.(type) {
	case *types.Const:
		return ssa.NewConst(obj.Val(), obj.Type()), false
	case *types.Var:
		if cell := cellOf(fn, obj); cell != nil {
			return cell, true
		}
		return soleValue(fn, obj, call, at), false
	}
	return nil, false
}

func cellOf(fn *ssa.Function, obj *types.Var) ssa.Value {
	for _, free := range fn.FreeVars {
		if free.Pos() == obj.Pos() {
			return free
		}
	}
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if alloc, ok := instr.(*ssa.Alloc); ok && alloc.Pos() == obj.Pos() {
				return alloc
			}
		}
	}
	return nil
}

// soleValue returns what obj holds at call: the call mentions it, or it holds
// one value throughout.
func soleValue(fn *ssa.Function, obj *types.Var, call *ast.CallExpr, at ssa.Instruction) ssa.Value {
	values := map[ssa.Value]bool{}
	for _, p := range fn.Params {
		if p.Object() == obj {
			values[p] = true
		}
	}
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			ref, ok := instr.(*ssa.DebugRef)
			if !ok || ref.Object() != obj || ref.IsAddr {
				continue
			}
			if call.Pos() <= ref.Pos() && ref.Pos() < call.End() && b.Dominates(at.Block()) {
				return ref.X
			}
			values[ref.X] = true
		}
	}
	for v := range values {
		if def, ok := v.(ssa.Instruction); len(values) == 1 && (!ok || def.Block().Dominates(at.Block())) {
			return v
		}
	}
	return nil
}

package goedit

import (
	"errors"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// An Isolation is a level that Go code can ask a server for.
type Isolation struct {
	// Keywords is the level as SET TRANSACTION spells it.
	Keywords string
	sql, pgx string // the names of the libraries' constants
}

// ReadCommitted returns that level.
func ReadCommitted() Isolation {
	return Isolation{"READ COMMITTED", "LevelReadCommitted", "ReadCommitted"}
}

// RepeatableRead returns that level.
func RepeatableRead() Isolation {
	return Isolation{"REPEATABLE READ", "LevelRepeatableRead", "RepeatableRead"}
}

// Snapshot returns snapshot isolation for a server whose repeatable read is something else.
func Snapshot() Isolation { return Isolation{"REPEATABLE READ", "LevelSnapshot", "RepeatableRead"} }

// Serializable returns that level.
func Serializable() Isolation { return Isolation{"SERIALIZABLE", "LevelSerializable", "Serializable"} }

const databaseSQL = "database/sql"

// spelling returns the field of a library's options that holds the level, and i's constant.
func (i Isolation) spelling(importPath string) (field, constant string) {
	if isPgx(importPath) {
		return "IsoLevel", i.pgx
	}
	return "Isolation", i.sql
}

// SetOptions makes the call that begins a transaction ask for a level.
func (e *Editor) SetOptions(begin script.Begin, to Isolation) ([]finding.Edit, error) {
	c, err := e.callAt(begin.Call)
	if err != nil {
		return nil, err
	}
	constants, options := c.levelsInArguments()
	switch {
	case len(constants) == 1:
		importPath, _ := c.qualified(constants[0])
		_, constant := to.spelling(importPath)
		return []finding.Edit{c.replace(constants[0].Sel, constant)}, nil
	case len(constants) == 0 && len(options) == 1 && begin.Source == script.ServerDefault:
		return c.addLevel(options[0], to)
	case begin.Direct:
		return c.passOptions(begin, to)
	}
	return nil, errors.New("a wrapper begins it")
}

// levelsInArguments finds the level constants and the literals of transaction
// options that c is given, directly or through a variable that nothing else uses.
func (c *call) levelsInArguments() (constants []*ast.SelectorExpr, options []*ast.CompositeLit) {
	followed := map[string]bool{}
	var visit func(n ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.Ident:
			if value := initializer(c.path.declaration(), n.Name); value != nil && !followed[n.Name] {
				followed[n.Name] = true
				ast.Inspect(value, visit)
			}
		case *ast.SelectorExpr:
			if isLevelConstant(c.qualified(n)) {
				constants = append(constants, n)
			}
			return false
		case *ast.CompositeLit:
			if pkg, name := c.qualified(n.Type); name == "TxOptions" && (pkg == databaseSQL || isPgx(pkg)) {
				options = append(options, n)
			}
		}
		return true
	}
	for _, arg := range c.expr.Args {
		ast.Inspect(arg, visit)
	}
	return constants, options
}

func isLevelConstant(importPath, name string) bool {
	if isPgx(importPath) {
		return slices.Contains([]string{"ReadUncommitted", "ReadCommitted", "RepeatableRead", "Serializable"}, name)
	}
	return importPath == databaseSQL && strings.HasPrefix(name, "Level")
}

// addLevel adds the level to a literal of options that has none.
func (c *call) addLevel(options *ast.CompositeLit, to Isolation) ([]finding.Edit, error) {
	importPath, _ := c.qualified(options.Type)
	field, constant := to.spelling(importPath)
	text := field + ": " + c.text(options.Type.(*ast.SelectorExpr).X) + "." + constant
	for _, element := range options.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); !ok || c.text(pair.Key) == field || c.text(pair.Key) == "BeginQuery" {
			return nil, errors.New("its options do not name their level by one of the library's constants")
		}
	}
	if len(options.Elts) == 0 {
		return []finding.Edit{c.insert(options.Rbrace, text)}, nil
	}
	first := options.Elts[0].Pos()
	if start, indent := c.lineStart(first); start > options.Lbrace {
		return []finding.Edit{c.insert(first, text+",\n"+indent)}, nil
	}
	return []finding.Edit{c.insert(first, text+", ")}, nil
}

// A variant is the form of a library's Begin that takes options.
type variant struct {
	name string
	// needsContext is set if it takes a context and the plain form does not.
	needsContext bool
	// callback is set if the last argument is the transaction's body.
	callback bool
}

func variantOf(name string, pgx bool) (variant, bool) {
	v, ok := map[string]variant{
		"Begin":     {name: "BeginTx", needsContext: !pgx},
		"BeginFunc": {name: "BeginTxFunc", callback: true},
		"Beginx":    {name: "BeginTxx", needsContext: true},
		"MustBegin": {name: "MustBeginTx", needsContext: true},
	}[name]
	return v, ok
}

// passOptions gives the library's own function a new literal of options.
func (c *call) passOptions(begin script.Begin, to Isolation) ([]finding.Edit, error) {
	method, _ := functionName(begin.API)
	selector := c.method(method)
	if selector == nil || c.expr.Ellipsis.IsValid() {
		return nil, errors.New("it is not begun by a plain call of the library")
	}
	options, edits, err := c.optionsLiteral(begin, to)
	if err != nil {
		return nil, err
	}
	args := c.expr.Args
	if isGORM(begin.API) && (method == "Begin" && len(args) == 0 || method == "Transaction" && len(args) == 1) {
		// The options are a last, variadic argument.
		if len(args) == 0 {
			return append(edits, c.insert(c.expr.Rparen, options)), nil
		}
		return append(edits, c.insert(args[0].End(), ", "+options)), nil
	}
	if index := library.Lookup(begin.API).Options; index > 0 {
		arg := c.libraryArgument(begin.API, index)
		if arg == nil || !c.isDispensable(arg) {
			return nil, errors.New("its options are made elsewhere")
		}
		return append(edits, c.replace(arg, options)), nil
	}
	v, ok := variantOf(method, isPgx(begin.API))
	switch {
	case !ok || !v.needsContext && len(args) == 0:
		return nil, errors.New("its library takes no options there")
	case v.needsContext:
		ctx, imports, err := c.context(c.path)
		return append(append(edits, imports...), c.replace(selector.Sel, v.name), c.insert(c.expr.Rparen, ctx+", "+options)), err
	case v.callback:
		return append(edits, c.replace(selector.Sel, v.name), c.insert(args[len(args)-1].Pos(), options+", ")), nil
	}
	return append(edits, c.replace(selector.Sel, v.name), c.insert(args[len(args)-1].End(), ", "+options)), nil
}

// isDispensable reports whether the file compiles without arg: it is nil or the
// name of a package-level variable.
func (c *call) isDispensable(arg ast.Expr) bool {
	if address, ok := arg.(*ast.UnaryExpr); ok && address.Op == token.AND {
		arg = address.X
	}
	id, ok := arg.(*ast.Ident)
	return ok && len(bindings(c.path.declaration(), id.Name)) == 0
}

// optionsLiteral spells options that differ from those of begin only in their level.
func (c *call) optionsLiteral(begin script.Begin, to Isolation) (string, []finding.Edit, error) {
	importPath := databaseSQL
	if pkg, _ := library.Split(begin.API); isPgx(pkg) {
		importPath = strings.TrimSuffix(pkg, "/pgxpool")
	}
	pkg, edits, err := c.use(importPath, c.path.declaration())
	field, constant := to.spelling(importPath)
	fields := field + ": " + pkg + "." + constant
	if importPath == databaseSQL {
		if begin.ReadOnly {
			fields += ", ReadOnly: true"
		}
		return "&" + pkg + ".TxOptions{" + fields + "}", edits, err
	}
	if begin.ReadOnly {
		fields += ", AccessMode: " + pkg + ".ReadOnly"
	}
	if begin.Deferrable {
		fields += ", DeferrableMode: " + pkg + ".Deferrable"
	}
	return pkg + ".TxOptions{" + fields + "}", edits, err
}

package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func (b *builder) createFunction(s *pg.CreateFunctionStmt) {
	f := &Function{
		Name: b.newName(listName(s.Funcname)), Parameters: b.parameters(s.Parameters), Procedure: s.IsProcedure,
		Returns: b.typeOf(s.ReturnType), ReturnsSet: s.ReturnType.GetSetof(), Position: b.at,
		Language: strings.ToLower(cmp.Or(option(s.Options, "language").GetString_().GetSval(), "sql")),
	}
	f.setOptions(s.Options)
	switch text := pgparse.Names(option(s.Options, "as").GetList().GetItems()); {
	case s.SqlBody != nil:
		f.Body = b.standardBody(s.SqlBody)
	case len(text) == 0:
		f.Unreadable = "it has no body"
	case f.Language == "sql":
		f.Body = pgparse.ParseSQLBody(text[0])
	case f.Language == "plpgsql":
		var err error
		if f.Body, err = pgparse.ParseRoutine(text[0]); err != nil {
			f.Unreadable = "its body does not parse: " + err.Error()
			b.problem("the body of %s does not parse: %v", f.Name, err)
		}
	default:
		f.Unreadable = "it is written in " + f.Language
	}
	b.defineFunction(f)
}

// defineFunction adds f, or puts it in the place of the function that it
// replaces, to which triggers already point.
func (b *builder) defineFunction(f *Function) {
	old := first(b.catalog.functions[f.Name.Name][f.Name.Schema], func(old *Function) bool {
		return slices.Equal(old.signature(), f.signature())
	})
	if old == nil {
		b.addFunction(f)
		return
	}
	if b.uncertain {
		f.Body, f.Volatility = nil, Volatile
		f.Unreadable = fmt.Sprintf("it is not known whether %s replaces it", b.at.Short())
	}
	*old = *f
}

func (b *builder) addFunction(f *Function) {
	b.catalog.functions.put(f.Name, append(b.catalog.functions[f.Name.Name][f.Name.Schema], f))
}

func (b *builder) removeFunction(f *Function) {
	rest := slices.DeleteFunc(b.catalog.functions[f.Name.Name][f.Name.Schema], func(g *Function) bool { return g == f })
	if b.catalog.functions.put(f.Name, rest); len(rest) == 0 {
		b.catalog.functions.remove(f.Name)
	}
}

// signature returns the types that tell f from its overloads.
func (f *Function) signature() []string {
	var types []string
	for _, p := range f.Parameters {
		if p.In {
			types = append(types, fmt.Sprint(p.Type.currentName(), p.Type.Array))
		}
	}
	return types
}

// function finds the function that ALTER or DROP names.
func (b *builder) function(object *pg.ObjectWithArgs) *Function {
	wanted := (&Function{Parameters: b.parameters(object.GetObjfuncargs())}).signature()
	return first(lookUp(b, b.catalog.functions, listName(object.GetObjname())), func(f *Function) bool {
		return object.ArgsUnspecified || slices.Equal(f.signature(), wanted)
	})
}

func (b *builder) parameters(list []*pg.Node) []Parameter {
	var parameters []Parameter
	for _, node := range list {
		p := node.GetFunctionParameter()
		onlyOut := p.GetMode() == pg.FunctionParameterMode_FUNC_PARAM_OUT || p.GetMode() == pg.FunctionParameterMode_FUNC_PARAM_TABLE
		parameters = append(parameters, Parameter{
			Name: p.GetName(), Type: b.typeOf(p.GetArgType()), HasDefault: p.GetDefexpr() != nil,
			In: !onlyOut, Out: onlyOut || p.GetMode() == pg.FunctionParameterMode_FUNC_PARAM_INOUT,
			Variadic: p.GetMode() == pg.FunctionParameterMode_FUNC_PARAM_VARIADIC,
		})
	}
	return parameters
}

func (f *Function) setOptions(options []*pg.Node) {
	if word := option(options, "volatility"); word != nil {
		f.Volatility = map[string]Volatility{"stable": Stable, "immutable": Immutable}[word.GetString_().GetSval()]
	}
	if strict := option(options, "strict"); strict != nil {
		f.Strict = strict.GetBoolean().GetBoolval()
	}
}

func (b *builder) alterFunction(s *pg.AlterFunctionStmt) {
	if f := b.function(s.Func); f != nil {
		f.setOptions(s.Actions)
	}
}

// standardBody returns the statements of RETURN or BEGIN ATOMIC. The server
// stores these parsed, so they follow renames.
func (b *builder) standardBody(body *pg.Node) *pgparse.Block {
	statements := []*pg.Node{body}
	if list := body.GetList().GetItems(); len(list) == 1 {
		statements = list[0].GetList().GetItems()
	}
	block := &pgparse.Block{}
	for _, node := range statements {
		if result := node.GetReturnStmt(); result != nil {
			node = &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{
				TargetList: []*pg.Node{pg.MakeResTargetNodeWithVal(result.Returnval, 0)},
				Op:         pg.SetOperation_SETOP_NONE, LimitOption: pg.LimitOption_LIMIT_OPTION_DEFAULT,
			}}}
		}
		// A Query's locations must be those of its own text.
		text, err := pgparse.Deparse(node)
		if err != nil {
			block.Body = append(block.Body, &pgparse.Exec{Query: &pgparse.Query{Err: err}})
			continue
		}
		block.Body = append(block.Body, pgparse.ParseSQLBody(text).Body...)
	}
	for _, step := range block.Body {
		if exec, ok := step.(*pgparse.Exec); ok {
			b.bind(&dependent{tree: exec.Query.Node})
		}
	}
	return block
}

// createAggregate gives an aggregate a body that calls its functions, since
// what they do is what it does.
func (b *builder) createAggregate(s *pg.DefineStmt) {
	if s.Kind != pg.ObjectType_OBJECT_AGGREGATE {
		return
	}
	f := &Function{Name: b.newName(listName(s.Defnames)), Language: "sql", Position: b.at}
	if len(s.Args) > 0 {
		f.Parameters = b.parameters(s.Args[0].GetList().GetItems())
	} else {
		f.Parameters = []Parameter{{In: true, Type: b.typeOf(option(s.Definition, "basetype").GetTypeName())}}
	}
	call := func(role string, arguments int) string {
		name := listName(option(s.Definition, role).GetTypeName().GetNames())
		if name.Name == "" {
			return ""
		}
		return "SELECT " + name.SQL() + "(NULL" + strings.Repeat(", NULL", arguments) + ");"
	}
	f.Body = pgparse.ParseSQLBody(call("sfunc", len(f.Parameters)) + call("finalfunc", 0))
	b.defineFunction(f)
}

func callsFunction(expr *pg.Node, f *Function) bool {
	found := false
	pgparse.Walk(expr, func(tree pgparse.Tree) bool {
		if call, ok := tree.(*pg.FuncCall); ok && listName(call.Funcname).Name == f.Name.Name && f.Accepts(len(call.Args)) {
			found = true
		}
		return !found
	})
	return found
}

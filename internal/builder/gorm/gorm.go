// Package gorm reads the chains of gorm.io/gorm, as it runs them on PostgreSQL.
//
// chain.go has the methods that add to a chain, and finish.go those that run one.
// reuse.go has what a chain keeps once it has run.
// query.go, create.go and change.go make the statements, condition.go and
// expression.go their parts. Package model reads the structs.
package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

// GORM's import paths.
const (
	Package       = "gorm.io/gorm"
	ClausePackage = Package + "/clause"
	SchemaPackage = Package + "/schema"
)

// Library describes GORM.
func Library() *builder.Library {
	return &builder.Library{
		Name: "gorm", Role: role, NewReader: func() builder.Reader { return new(reader) },
		Hooks: strings.Fields("BeforeSave BeforeCreate AfterCreate BeforeUpdate AfterUpdate AfterSave BeforeDelete AfterDelete AfterFind"),
	}
}

func among(name, names string) bool { return slices.Contains(strings.Fields(names), name) }

// Methods that run no SQL, beside those that only concern logging and errors.
const (
	chainMethods = "Model Table Select Omit Distinct Where Not Or Joins InnerJoins Group Having Order Limit Offset LimitPerRecord " +
		"Scopes Preload Attrs Assign Unscoped Raw Clauses MapColumns Session WithContext Debug Set InstanceSet Association"
	idleMethods = "Get InstanceGet AddError DB Callback ToSQL Migrator Build"
)

// sessionMethods return or pass on a session with the clauses that NewDB hides.
const sessionMethods = "Session WithContext Transaction Commit Rollback SavePoint RollbackTo"

func role(pkg, name string) builder.Role {
	receiver, method, isMethod := strings.Cut(name, ".")
	switch {
	case pkg != Package:
	case name == "Open", name == "DB.Use", name == "DB.SetupJoinTable", among(receiver, "processor callback") && among(method, "Register Replace Remove"):
		return builder.Configures
	case !isMethod || isChain(receiver) && (among(method, chainMethods) || among(method, idleMethods)):
	case isChain(receiver) || among(receiver, "Association Migrator ConnPool Tx TxCommitter TxBeginner ConnPoolBeginner PreparedStmtDB PreparedStmtTX"):
		return builder.Runs
	}
	return builder.Builds
}

func isChain(receiver string) bool {
	return among(receiver, "DB PreloadBuilder JoinBuilder") || isGeneric(receiver)
}

// A reader knows the models and the configuration of one application.
type reader struct {
	models model.Catalog
	config config
}

func (r *reader) Call(p builder.Path, c builder.Call) (outcomes []builder.Outcome) {
	p.Survey()
	if role(c.Package, qualified(c)) == builder.Configures {
		return r.configure(p, c)
	}
	switch {
	case c.Package == ClausePackage || c.Receiver == "" && c.Name == "Expr":
		return builder.Return(p, r.clauseCall(p, c))
	case c.Receiver == "Dialector" && c.Name == "Name":
		return builder.Return(p, p.String(builder.Literal("postgres")))
	case c.Receiver == "Statement":
		return r.statementCall(p, c)
	case c.Receiver == "" && c.Name != "G", c.Receiver != "" && !isChain(c.Receiver) && role(c.Package, qualified(c)) != builder.Runs:
		p.Use(c.Args...)
		return builder.Return(p, r.converted(p, c)...)
	}
	for _, s := range r.sessions(p, c.Args[0]) {
		s.Path, s.call = p.Fork(), c
		outcomes = append(outcomes, s.dispatch()...)
	}
	return outcomes
}

// converted returns the results of a function that has nothing to do with a chain.
func (*reader) converted(p builder.Path, c builder.Call) (results []builder.Value) {
	for _, t := range c.Results {
		results = append(results, p.Unknown(t, c.Args...))
	}
	return results
}

func qualified(c builder.Call) string {
	if c.Receiver == "" {
		return c.Name
	}
	return c.Receiver + "." + c.Name
}

func (s *session) dispatch() []builder.Outcome {
	if !among(s.call.Name, sessionMethods) {
		s = s.started()
	}
	switch c := s.call; {
	case c.Receiver == "":
		return s.startGeneric()
	case isGeneric(c.Receiver):
		return s.genericCall()
	case c.Receiver == "Migrator" || c.Name == "AutoMigrate":
		return s.migrate()
	case !isChain(c.Receiver):
		return s.unknownCall()
	case among(c.Name, idleMethods):
		return s.idle()
	case among(c.Name, chainMethods):
		return s.chainCall()
	}
	return s.finish()
}

func (s *session) idle() []builder.Outcome {
	switch s.call.Name {
	case "DB":
		return builder.Return(s.Path, s.Pool())
	case "Migrator":
		return builder.Return(s.Path, s.sealed())
	case "AddError":
		if s.IsZero(s.call.Args[1]) != builder.Yes {
			s.Values[failure] = s.call.Args[1]
			s.keep()
		}
		return builder.Return(s.Path, s.call.Args[1])
	}
	return builder.Return(s.Path)
}

// unknownCall sends a statement that is all a gap.
func (s *session) unknownCall() (outcomes []builder.Outcome) {
	for _, arg := range s.call.Args[1:] {
		s.Use(arg)
	}
	reply := s.unread("it calls gorm." + qualified(s.call) + ", which isolint does not read")
	for _, arg := range s.call.Args[1:] {
		s.Overwrite(arg, reply.All(nil))
	}
	if len(s.call.Results) == 1 && s.call.Results[0].Name == dbType {
		return s.asDB(s.ended(reply))
	}
	return builder.Return(s.Path)
}

const dbType ir.TypeName = "*" + Package + ".DB"

// typeSource lets package model see the program.
type typeSource struct{ builder.Path }

func (s typeSource) TableName(t *ir.Type) (string, bool) {
	p := s.Fork()
	if results := p.Ask(p.New(t, p.Zero(t)), "TableName", p.Type("string")); results != nil {
		return p.Text(results[0]).Constant()
	}
	return "", false
}

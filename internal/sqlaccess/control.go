package sqlaccess

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A Control is what a statement does to the transaction itself.
type Control struct {
	Kind ControlKind
	// Savepoint is the name that Savepoint, Release and RollbackTo give.
	Savepoint string
	// The modes are nil unless the statement sets them.
	Level                *program.Level
	ReadOnly, Deferrable *bool
}

// A ControlKind is a kind of Control.
type ControlKind uint8

// The kinds of control.
const (
	NoControl ControlKind = iota
	Begin
	Commit
	Rollback
	SetTransaction
	Savepoint
	Release
	RollbackTo
)

func (a *analysis) transaction(stmt *pg.TransactionStmt) {
	kind, ok := map[pg.TransactionStmtKind]ControlKind{
		pg.TransactionStmtKind_TRANS_STMT_BEGIN:       Begin,
		pg.TransactionStmtKind_TRANS_STMT_START:       Begin,
		pg.TransactionStmtKind_TRANS_STMT_COMMIT:      Commit,
		pg.TransactionStmtKind_TRANS_STMT_PREPARE:     Commit,
		pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:    Rollback,
		pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:   Savepoint,
		pg.TransactionStmtKind_TRANS_STMT_RELEASE:     Release,
		pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO: RollbackTo,
	}[stmt.Kind]
	switch {
	case !a.top:
		a.gap(script.Unsupported, "the transaction is ended from inside a routine")
	case ok:
		a.effect.Control = Control{Kind: kind, Savepoint: stmt.SavepointName}
		a.setModes(stmt.Options)
	}
}

func (a *analysis) setVariable(stmt *pg.VariableSetStmt) {
	switch name := strings.ToLower(stmt.Name); {
	case name == "session characteristics":
		for _, node := range stmt.Args {
			a.checkSetting("default_" + node.GetDefElem().GetDefname())
		}
	case !a.top, name != "transaction" && !strings.HasPrefix(name, "transaction_"), name == "transaction_timeout":
		a.checkSetting(name)
	case name == "transaction":
		a.effect.Control.Kind = SetTransaction
		a.setModes(stmt.Args)
	case len(stmt.Args) == 1:
		a.effect.Control.Kind = SetTransaction
		a.setMode(name, stmt.Args[0])
	default:
		a.checkSetting(name)
	}
}

// checkSetting reports a change of a setting that the model relies on.
func (a *analysis) checkSetting(name string) {
	switch strings.ToLower(name) {
	case "default_transaction_isolation":
		a.gap(script.Unsupported, "the statement changes the level of later transactions on its connection")
	case "transaction", "transaction_isolation":
		a.gap(script.Unsupported, "the level is set in a way that is not followed")
	case "transaction snapshot":
		a.gap(script.Unsupported, "the transaction takes over another's snapshot")
	case "session_replication_role":
		a.gap(script.Unsupported, "session_replication_role turns triggers and foreign keys off")
	}
	if isHole(name) {
		a.gap(script.UnknownText, "the name of a setting is only known at run time")
	}
}

func (a *analysis) setModes(options []*pg.Node) {
	for _, node := range options {
		a.setMode(node.GetDefElem().GetDefname(), node.GetDefElem().GetArg())
	}
}

func (a *analysis) setMode(name string, arg *pg.Node) {
	text := ""
	if c := arg.GetAConst(); c != nil {
		text = strings.ToLower(literal(c).term.Text)
	}
	spelling, _ := spellBool(text)
	on := spelling == "true"
	switch name {
	case "transaction_read_only":
		a.effect.Control.ReadOnly = &on
	case "transaction_deferrable":
		a.effect.Control.Deferrable = &on
	case "transaction_isolation":
		level, ok := map[string]program.Level{
			"read uncommitted": program.ReadCommitted, "read committed": program.ReadCommitted,
			"repeatable read": program.RepeatableRead, "serializable": program.Serializable,
		}[text]
		if ok {
			a.effect.Control.Level = &level
		} else {
			a.checkSetting(name)
		}
	}
}

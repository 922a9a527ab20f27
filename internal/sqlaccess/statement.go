package sqlaccess

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// statement adds the steps of any statement. It returns the result variables that
// turned out to equal other terms.
func (r *reader) statement(node *pg.Node, env *environment, req request) map[program.Variable]program.Term {
	a := r.newAnalysis(env, req)
	command := commandOf(node)
	if req.top && r.effect.Command == "" {
		r.effect.Command = command
	}
	switch n := node.GetNode().(type) {
	case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_MergeStmt:
		if into := node.GetSelectStmt().GetIntoClause(); into != nil {
			a.createFrom(into, node)
			break
		}
		a.outermost = node.GetSelectStmt()
		return a.conclude(a.rowsOf(node, nil))
	case *pg.Node_CallStmt:
		a.conclude(query{outputs: anyColumns(a.call(n.CallStmt.Funccall, newScope(nil)))})
	case *pg.Node_DoStmt:
		a.do(n.DoStmt)
	case *pg.Node_CopyStmt:
		a.copy(n.CopyStmt)
	case *pg.Node_DeclareCursorStmt:
		a.request = request{rows: program.Counted, top: req.top}
		q := a.rowsOf(n.DeclareCursorStmt.Query, nil)
		a.conclude(query{outputs: q.outputs})
	case *pg.Node_ExplainStmt:
		if slices.ContainsFunc(n.ExplainStmt.Options, func(o *pg.Node) bool { return o.GetDefElem().Defname == "analyze" }) {
			r.statement(n.ExplainStmt.Query, env, request{rows: program.Counted})
		}
		r.addIfNeeded(Step{Snapshot: true})
	case *pg.Node_PrepareStmt:
		r.prepared[n.PrepareStmt.Name] = n.PrepareStmt.Query
		r.addIfNeeded(Step{Snapshot: true})
	case *pg.Node_ExecuteStmt:
		return a.execute(n.ExecuteStmt)
	default:
		a.utility(node, command)
	}
	return nil
}

// utility reads a statement that has no result.
func (a *analysis) utility(node *pg.Node, command string) {
	switch n := node.GetNode().(type) {
	case *pg.Node_TransactionStmt:
		a.transaction(n.TransactionStmt)
	case *pg.Node_VariableSetStmt:
		a.setVariable(n.VariableSetStmt)
	case *pg.Node_LockStmt:
		a.lockTables(n.LockStmt.Relations, program.TableLock(n.LockStmt.Mode))
	case *pg.Node_TruncateStmt:
		a.truncate(n.TruncateStmt)
	case *pg.Node_RefreshMatViewStmt:
		a.refresh(n.RefreshMatViewStmt)
	case *pg.Node_CreateTableAsStmt:
		a.createFrom(n.CreateTableAsStmt.Into, n.CreateTableAsStmt.Query)
	case *pg.Node_CreateStmt:
		a.create(n.CreateStmt.Relation)
	case *pg.Node_DiscardStmt:
		a.addIfNeeded(Step{Unlocks: true})
	case *pg.Node_VariableShowStmt, *pg.Node_ConstraintsSetStmt, *pg.Node_FetchStmt, *pg.Node_NotifyStmt,
		*pg.Node_ListenStmt, *pg.Node_UnlistenStmt, *pg.Node_CheckPointStmt:
		// These are the statements beside LOCK, SET and the transaction's own that take no snapshot.
	case *pg.Node_ClosePortalStmt, *pg.Node_DeallocateStmt, *pg.Node_VacuumStmt, *pg.Node_ReindexStmt, *pg.Node_ClusterStmt:
		a.addIfNeeded(Step{Snapshot: true})
	default:
		a.define(node, command)
	}
}

func commandOf(node *pg.Node) string {
	if t := node.GetTransactionStmt(); t != nil {
		kind := strings.TrimPrefix(t.Kind.String(), "TRANS_STMT_")
		return strings.NewReplacer("START", "BEGIN", "_", " ").Replace(kind)
	}
	kind := strings.TrimSuffix(kindOf(node), "Stmt")
	if name, ok := map[string]string{
		"VariableSet": "SET", "ConstraintsSet": "SET", "VariableShow": "SHOW", "DeclareCursor": "DECLARE",
		"ClosePortal": "CLOSE", "RefreshMatView": "REFRESH",
	}[kind]; ok {
		return name
	}
	if slices.Contains(strings.Fields(`Select Insert Update Delete Merge Call Do Copy Explain Prepare Execute Lock Truncate
		Discard Fetch Notify Listen Unlisten CheckPoint Deallocate Vacuum Reindex Cluster`), kind) {
		return strings.ToUpper(kind)
	}
	return "DDL"
}

func (a *analysis) execute(stmt *pg.ExecuteStmt) map[program.Variable]program.Term {
	prepared := a.prepared[stmt.Name]
	if prepared == nil {
		a.gap(script.UnknownText, "EXECUTE runs %s, which this transaction did not prepare", stmt.Name)
		return nil
	}
	req, env := a.request, &environment{}
	a.request = request{}
	args := a.exprs(stmt.Params, newScope(nil))
	a.conclude(query{outputs: anyColumns(blend(args...))})
	for _, arg := range args {
		env.positional = append(env.positional, a.stored(arg))
	}
	req.top = false // its placeholders are not the program's
	return a.statement(prepared, env, req)
}

func (a *analysis) do(stmt *pg.DoStmt) {
	f, text := &schema.Function{Language: "plpgsql"}, ""
	for _, node := range stmt.Args {
		if def := node.GetDefElem(); def.Defname == "language" {
			f.Language = strings.ToLower(def.Arg.GetString_().GetSval())
		} else {
			text = def.Arg.GetString_().GetSval()
		}
	}
	a.add(Step{Snapshot: true})
	body, err := pgparse.ParseRoutine(text)
	switch {
	case f.Language != "plpgsql":
		a.gap(script.UnknownRoutine, "the DO block is written in %s", f.Language)
	case err != nil:
		a.gap(script.UnknownRoutine, "the DO block cannot be read: %v", err)
	default:
		f.Body = body
		a.enter("DO block", f, a.newEnvironment(f))
	}
}

func (a *analysis) copy(stmt *pg.CopyStmt) {
	a.request = request{rows: program.Counted, top: a.top}
	switch {
	case stmt.Query != nil:
		a.conclude(a.rowsOf(stmt.Query, nil))
	case !stmt.IsFrom:
		a.conclude(a.tableItem(stmt.Relation).query)
	default:
		defer a.uncertainly()()
		t := a.target(stmt.Relation, schema.OnInsert)
		var columns []*pg.Node
		for _, name := range pgparse.Names(stmt.Attlist) {
			columns = append(columns, pg.MakeResTargetNodeWithName(name, 0))
		}
		row := a.newRow(t, columns, anyColumns(value{}))
		a.addWrite(t.relation, &write{kind: program.Insert, rows: []map[string]value{row}, many: true, optional: true})
		a.conclude(query{})
	}
}

// lockTables takes the locks one after another. The lock of a view is that of its
// tables, and the lock of a part of a table protects nothing.
func (a *analysis) lockTables(refs []*pg.Node, mode program.TableLock) {
	var step Step
	for _, node := range refs {
		names := a.newAnalysis(a.env, request{})
		ref := node.GetRangeVar()
		names.tableItem(ref)
		for _, rel := range names.relations {
			rel.Top = len(rel.Via) == 0
			step.Accesses = append(step.Accesses, Access{Source: rel.Source, Access: program.Access{
				Kind: program.LockTable, Table: rel.table, TableLock: mode, Optional: isPart(ref, rel.def) || len(rel.Via) > len(a.via)+1,
			}})
		}
	}
	a.addIfNeeded(step)
}

func (a *analysis) truncate(stmt *pg.TruncateStmt) {
	refs := slices.Clone(stmt.Relations)
	var defs []*schema.Table
	for i := 0; i < len(refs); i++ {
		_, def := a.findTable(refs[i].GetRangeVar())
		if def == nil || slices.Contains(defs, def) {
			continue
		}
		defs = append(defs, def)
		for _, fk := range def.ReferencedBy {
			if stmt.Behavior == pg.DropBehavior_DROP_CASCADE && !slices.Contains(defs, fk.Table) {
				refs = append(refs, pg.MakeFullRangeVarNode(fk.Table.Name.Schema, fk.Table.Name.Name, "", 0))
			}
		}
	}
	// Unlike LOCK TABLE, the statement has its snapshot before it waits.
	a.add(Step{Snapshot: true})
	a.lockTables(refs, program.AccessExclusive)
	fire := func(timing schema.Timing) {
		for _, def := range defs {
			for _, t := range triggersOf(def, schema.OnTruncate, nil) {
				if t.Timing == timing {
					a.maybe(func() { a.callTrigger(t.Trigger, schema.OnTruncate, nil, nil) })
				}
			}
		}
	}
	fire(schema.Before)
	var step Step
	for _, node := range refs {
		if rel := a.target(node.GetRangeVar(), schema.OnTruncate).relation; rel != nil {
			step.Accesses = append(step.Accesses, Access{Source: rel.Source, Access: program.Access{
				Kind: program.Delete, Table: rel.table, Residual: rel.residual,
			}})
		}
	}
	a.addIfNeeded(step)
	fire(schema.After)
}

// refresh replaces the rows of a materialized view by those of its query.
func (a *analysis) refresh(stmt *pg.RefreshMatViewStmt) {
	a.request = request{top: a.top}
	table, def := a.findTable(stmt.Relation)
	if def == nil {
		a.gap(script.UnknownTable, "the schema has no materialized view %s", stmt.Relation.Relname)
		return
	}
	a.add(Step{Snapshot: true})
	a.lockTables([]*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: stmt.Relation}}}, program.Exclusive)
	rel := a.newRelation(table, def)
	rel.target, rel.Top, rel.complete = true, true, true
	rel.writes = []*write{{kind: program.Delete}, {kind: program.Insert, rows: []map[string]value{{}}, many: true, optional: true}}
	a.conclude(query{outputs: a.view(def).outputs})
}

package schema

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func first[T any](list []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(list, matches); i >= 0 {
		return list[i]
	}
	return nil
}

func (t *Table) trigger(name string) *Trigger {
	return first(t.Triggers, func(x *Trigger) bool { return x.Name == name })
}

func (t *Table) rule(name string) *Rule {
	return first(t.Rules, func(x *Rule) bool { return x.Name == name })
}

func (t *Table) policy(name string) *Policy {
	return first(t.Policies, func(x *Policy) bool { return x.Name == name })
}

func compareTriggers(x, y *Trigger) int { return cmp.Compare(x.Name, y.Name) }

// The bits of a trigger's timing and events, as the parser numbers them.
const (
	triggerBefore   = 1 << 1
	triggerInsert   = 1 << 2
	triggerDelete   = 1 << 3
	triggerUpdate   = 1 << 4
	triggerTruncate = 1 << 5
	triggerInstead  = 1 << 6
)

func (b *builder) createTrigger(s *pg.CreateTrigStmt) {
	t := b.needTable(s.Relation)
	trigger := &Trigger{
		Name: s.Trigname, Columns: pgparse.Names(s.Columns), PerRow: s.Row, When: s.WhenClause,
		FunctionName: listName(s.Funcname), Arguments: pgparse.Names(s.Args),
		Deferrable: s.Deferrable, Doubtful: b.uncertain || b.fallback && !b.notes[t].fallback, Position: b.at,
	}
	trigger.Function = b.triggerFunction(trigger.FunctionName)
	trigger.Timing = map[int32]Timing{triggerBefore: Before, triggerInstead: InsteadOf}[s.Timing]
	for bit, event := range map[int32]Events{
		triggerInsert: OnInsert, triggerDelete: OnDelete, triggerUpdate: OnUpdate, triggerTruncate: OnTruncate,
	} {
		if s.Events&bit != 0 {
			trigger.Events |= event
		}
	}
	for _, node := range s.TransitionRels {
		if transition := node.GetTriggerTransition(); transition.IsNew {
			trigger.NewTable = transition.Name
		} else {
			trigger.OldTable = transition.Name
		}
	}
	b.dropTriggers(t, func(old *Trigger) bool { return old.Name == trigger.Name })
	t.Triggers = append(t.Triggers, trigger)
}

func (b *builder) triggerFunction(name Name) *Function {
	return first(lookUp(b, b.catalog.functions, name), func(f *Function) bool { return f.Accepts(0) })
}

func (b *builder) dropTriggers(t *Table, matches func(*Trigger) bool) {
	t.Triggers = slices.DeleteFunc(t.Triggers, func(trigger *Trigger) bool {
		if !matches(trigger) {
			return false
		}
		trigger.Doubtful = true
		return !b.uncertain
	})
}

// switchTriggers follows a command that enables or disables triggers or rules,
// and ignores any other. What is enabled for replicas does not fire here.
func (b *builder) switchTriggers(t *Table, c *pg.AlterTableCmd) {
	enable := false
	switch c.Subtype {
	case pg.AlterTableType_AT_EnableRule, pg.AlterTableType_AT_EnableAlwaysRule:
		enable = true
		fallthrough
	case pg.AlterTableType_AT_DisableRule, pg.AlterTableType_AT_EnableReplicaRule:
		if rule := t.rule(c.Name); rule != nil {
			rule.Doubtful = !enable || b.uncertain && rule.Doubtful
		}
	case pg.AlterTableType_AT_EnableTrig, pg.AlterTableType_AT_EnableAlwaysTrig,
		pg.AlterTableType_AT_EnableTrigAll, pg.AlterTableType_AT_EnableTrigUser:
		enable = true
		fallthrough
	case pg.AlterTableType_AT_DisableTrig, pg.AlterTableType_AT_EnableReplicaTrig,
		pg.AlterTableType_AT_DisableTrigAll, pg.AlterTableType_AT_DisableTrigUser:
		for _, trigger := range t.Triggers {
			if c.Name == "" || c.Name == trigger.Name {
				trigger.Doubtful = !enable || b.uncertain && trigger.Doubtful
			}
		}
		// Triggers also enforce foreign keys, and ALL includes those.
		if c.Subtype == pg.AlterTableType_AT_DisableTrigAll {
			b.notes[t].unenforced = true
		} else if c.Subtype == pg.AlterTableType_AT_EnableTrigAll && !b.uncertain {
			b.notes[t].unenforced = false
		}
	default:
	}
}

func (b *builder) createRule(s *pg.RuleStmt) {
	t := b.needTable(s.Relation)
	if s.Event == pg.CmdType_CMD_SELECT && len(s.Actions) == 1 {
		// pg_dump defines a view in this way to break a cycle of dependencies.
		t.Kind = View
		b.setQuery(t, s.Actions[0], t.ColumnNames())
		return
	}
	b.dropFromTable(t, pg.ObjectType_OBJECT_RULE, s.Rulename)
	t.Rules = append(t.Rules, &Rule{
		Name: s.Rulename, Instead: s.Instead, Where: s.WhereClause, Actions: s.Actions,
		Event: map[pg.CmdType]Events{
			pg.CmdType_CMD_INSERT: OnInsert, pg.CmdType_CMD_UPDATE: OnUpdate, pg.CmdType_CMD_DELETE: OnDelete,
		}[s.Event],
		Doubtful: b.uncertain, Position: b.at,
	})
	for _, tree := range append([]*pg.Node{s.WhereClause}, s.Actions...) {
		b.bind(&dependent{tree: tree, on: t})
	}
}

func (b *builder) createPolicy(s *pg.CreatePolicyStmt) {
	t := b.needTable(s.Table)
	events := map[string]Events{"select": OnSelect, "insert": OnInsert, "update": OnUpdate, "delete": OnDelete}[s.CmdName]
	b.dropFromTable(t, pg.ObjectType_OBJECT_POLICY, s.PolicyName)
	b.addPolicy(t, &Policy{
		Name: s.PolicyName, Events: cmp.Or(events, OnSelect|OnInsert|OnUpdate|OnDelete),
		Using: s.Qual, WithCheck: s.WithCheck, Position: b.at,
	})
}

func (b *builder) alterPolicy(s *pg.AlterPolicyStmt) {
	t := b.needTable(s.Table)
	if old := t.policy(s.PolicyName); old != nil {
		policy := *old
		policy.Using, policy.WithCheck = cmp.Or(s.Qual, old.Using), cmp.Or(s.WithCheck, old.WithCheck)
		b.dropFromTable(t, pg.ObjectType_OBJECT_POLICY, s.PolicyName)
		b.addPolicy(t, &policy)
	}
}

func (b *builder) addPolicy(t *Table, policy *Policy) {
	t.Policies = append(t.Policies, policy)
	b.bind(&dependent{tree: policy.Using, on: t})
	b.bind(&dependent{tree: policy.WithCheck, on: t})
}

package gorm

import (
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/script"
)

// finish is a method of *gorm.DB that may send SQL.
func (s *session) finish() []builder.Outcome {
	name, args := s.call.Name, s.call.Args[1:]
	if name == "Begin" || name == "Transaction" {
		s.Opening(s.Values[on])
	}
	switch name {
	case "Begin", "Commit", "Rollback", "SavePoint", "RollbackTo":
		return s.control(name, args)
	case "Transaction":
		return firstResults(s.transaction(args[0], s.optionsIn(args[1])))
	case "Connection":
		s.Values[on] = s.Conn()
		return s.callBack(args[0], s.Cell(s.Chain))
	case "Row", "Rows":
		return s.rows(name == "Row")
	case "ScanRows":
		s.Overwrite(args[1], s.Consume(args[0]))
		return builder.Return(s.Path)
	}
	if !among(name, "First Last Take Find Scan Pluck Count FindInBatches FirstOrInit FirstOrCreate Create CreateInBatches Save "+
		"Update Updates UpdateColumn UpdateColumns Delete Exec") {
		return s.unknownCall()
	}
	if s.is(dryRun) {
		return s.asDB(s.nothing())
	}
	return s.eachSubject(name, args, func(s *session, args []builder.Value) []builder.Outcome {
		left := s.leftBy(name, args)
		return left.asDB(s.Merge(append(s.withheld(), s.read(name, args)...)))
	})
}

func firstResults(outcomes []builder.Outcome) []builder.Outcome {
	for i, o := range outcomes {
		outcomes[i].Results = o.Results[:1]
	}
	return outcomes
}

// operate runs an operation, given its arguments without the receiver.
func (s *session) operate(name string, args []builder.Value) []builder.Outcome {
	if s.is(dryRun) {
		return s.nothing()
	}
	return s.Merge(s.eachSubject(name, args, func(s *session, args []builder.Value) []builder.Outcome {
		return append(s.withheld(), s.read(name, args)...)
	}))
}

// eachSubject gives the chain the conditions of an operation and those of its scopes.
// It takes the step for each model and first argument that the operation may have.
func (s *session) eachSubject(name string, args []builder.Value, step func(*session, []builder.Value) []builder.Outcome) []builder.Outcome {
	if among(name, "First Last Take Find FirstOrInit Delete") && len(args) > 1 {
		s.addCondition("Where", s.Elements(args[1]))
	}
	return s.scoped(func(s *session) (outcomes []builder.Outcome) {
		// Each model or destination that it may be has a table of its own.
		subjects := []builder.Value{s.Values[subjectSlot]}
		if subjects[0] != nil {
			subjects = s.Options(subjects[0])
		}
		for _, v := range subjects {
			for _, first := range firstOptions(s, args) {
				one := s.at(s.Fork())
				one.Values[subjectSlot] = v
				outcomes = append(outcomes, step(one, first)...)
			}
		}
		return outcomes
	})
}

// firstOptions returns the arguments once for each value that the first may be, if it is no string.
func firstOptions(p builder.Path, args []builder.Value) (all [][]builder.Value) {
	if len(args) == 0 {
		return [][]builder.Value{nil}
	}
	options := p.Options(args[0])
	for _, option := range options {
		if len(options) == 1 || p.IsZero(option) != builder.Yes {
			all = append(all, append([]builder.Value{option}, args[1:]...))
		}
	}
	return all
}

func (s *session) read(name string, args []builder.Value) []builder.Outcome {
	s.checkColumns(name)
	switch name {
	case "First", "Last", "Take":
		return s.first(name).query(args[0], demanding)
	case "Find":
		return s.query(args[0], finding)
	case "Scan":
		return s.query(args[0], scanning)
	case "Pluck":
		return s.pluck(args[0], args[1])
	case "Count":
		return s.count(args[0])
	case "FindInBatches":
		return s.inBatches(args[0], func(s *session) []builder.Outcome {
			return s.callBack(args[2], s.lent(), s.Unknown(s.Type("int")))
		})
	case "FirstOrInit":
		return s.firstOr(s.first("First"), args[0], false)
	case "FirstOrCreate":
		return s.firstOr(s.lookup(s.Elements(args[1])), args[0], true)
	}
	return s.change(name, args)
}

func (s *session) change(name string, args []builder.Value) []builder.Outcome {
	if strings.HasPrefix(name, "UpdateColumn") {
		s.raise(skipHooks)
	}
	switch name {
	case "Create", "CreateInBatches":
		return s.create(args[0], insertion{})
	case "Save":
		return s.save(args[0])
	case "Updates", "UpdateColumns":
		return s.update(change{dest: args[0]})
	case "Update", "UpdateColumn":
		return s.updateColumn(args[0], args[1])
	case "Delete":
		return s.remove(args[0])
	}
	s.extend("Raw", args)
	return s.ended(s.send(s.target(nil).named(s.Clauses[raw])))
}

func (s *session) updateColumn(column, v builder.Value) (outcomes []builder.Outcome) {
	names, _ := builder.Each(s, s.Text(column), func(name builder.SQL) builder.SQL { return name }).Variants()
	for _, variant := range names {
		ch := change{vague: builder.Format("% = %", quoted(s, variant), s.assigned(v))}
		if name, known := variant.Constant(); known {
			ch = change{entries: []builder.Entry{{Key: name, Value: v}}}
		}
		outcomes = append(outcomes, s.at(s.Fork()).update(ch)...)
	}
	return outcomes
}

// first returns a chain that takes one row: by the order of the key, except for Take.
func (s *session) first(name string) *session {
	s = s.at(s.Path)
	s.Clauses[limit] = builder.Item(" ", builder.Literal("1"))
	if direction, ordered := map[string]string{"First": "", "Last": " DESC"}[name]; ordered {
		s.Add(orders, ", ", builder.Literal(currentTable+"."+primaryKey+direction))
	}
	return s
}

func (s *session) pluck(column, dest builder.Value) []builder.Outcome {
	if !s.Has(selects) && !s.Has(selectExpr) {
		s.Add(selects, ", ", s.Text(column))
	}
	t := s.target(nil)
	return s.take(s.send(s.selectSQL(t, nil)), t, dest, scanning)
}

func (s *session) count(dest builder.Value) []builder.Outcome {
	t, counted := s.target(nil), builder.Literal("count(*)")
	if name, known := s.Clauses[selects].Headed("").Constant(); strings.HasPrefix(strings.ToLower(strings.TrimSpace(name)), "count(") {
		counted = builder.Literal(name)
	} else if f := t.model.Field(name); known && name != "" && name != "*" && !strings.ContainsAny(name, " ,(") {
		if f != nil {
			name = f.Column
		}
		if counted = builder.Literal("count(" + model.Quote(name) + ")"); s.is(distinct) {
			counted = builder.Literal("count(DISTINCT " + model.Quote(name) + ")")
		}
	} else if !known {
		counted = builder.Format("count(%)", s.Clauses[selects].HeadedOr("", builder.Literal("*")))
	}
	s.Clauses[selectExpr] = counted
	if delete(s.Values, distinct); !s.Has(groups) {
		delete(s.Clauses, orders)
	}
	reply := s.send(s.selectSQL(t, nil))
	if s.Has(groups) {
		s.Store(dest, reply.Count())
	} else {
		reply.One()
		s.Store(dest, reply.Column(script.Column{}, s.Type(s.TypeOf(dest).Elem)))
	}
	return s.ended(reply)
}

// inBatches finds rows again and again, and calls back with each batch.
func (s *session) inBatches(dest builder.Value, callback func(*session) []builder.Outcome) []builder.Outcome {
	s.Add(orders, ", ", builder.Literal(currentTable+"."+primaryKey))
	s.Clauses[limit] = builder.Item(" ", builder.Argument(s.Unknown(s.Type("int"))))
	batch := func(s *session) (outcomes []builder.Outcome) {
		for _, o := range s.query(dest, finding) {
			none, some := o.IfZero(o.Results[1])
			if none != nil {
				outcomes = append(outcomes, builder.Outcome{Path: none, Results: o.Results})
			}
			if some != nil {
				outcomes = append(outcomes, checked(callback(s.at(some)))...)
			}
		}
		return outcomes
	}
	outcomes := s.then(batch(s), func(s *session) []builder.Outcome { return s.repeatedly(batch) })
	for i, o := range outcomes {
		outcomes[i].Results = []builder.Value{o.Results[0], o.Unknown(o.Type("int"), dest)}
	}
	return outcomes
}

// lookup returns the query of FirstOrCreate, whose conditions its update does not have.
func (s *session) lookup(conditions builder.List) *session {
	s = s.first("First")
	if s.scopes > 0 && !isEmpty(conditions) && s.Clauses[where].Contains(or) {
		s.distrust("it has conditions of its own beside scopes and Or, which isolint does not put in order")
	}
	s.addCondition("Where", conditions)
	return s
}

func (s *session) firstOr(lookup *session, dest builder.Value, creates bool) (outcomes []builder.Outcome) {
	assigned := equalities(s.Clauses[assigns])
	if s.Clauses[assigns].Vague() || s.Clauses[attrs].Vague() {
		s.Missed()
		for _, one := range []*session{s, lookup} {
			one.distrust("what it assigns is only known at run time")
		}
	}
	for _, o := range lookup.query(dest, finding) {
		none, some := o.IfZero(o.Results[1])
		if none != nil {
			missing := s.at(none)
			missing.assign(dest, equalities(builder.Concat(lookup.Clauses[where], s.Clauses[attrs], s.Clauses[assigns])))
			if missing.part += " create"; creates && o.IsZero(o.Results[0]) != builder.No {
				outcomes = append(outcomes, missing.create(dest, insertion{})...)
			} else {
				outcomes = append(outcomes, builder.Outcome{Path: none, Results: o.Results})
			}
		}
		if some == nil {
			continue
		}
		found := s.at(some)
		if found.Values[subjectSlot], found.part = dest, s.part+" assign"; creates && s.Has(assigns) {
			outcomes = append(outcomes, found.update(change{entries: assigned})...)
		} else if creates {
			outcomes = append(outcomes, builder.Return(some, o.Results[0], s.unchanged())...)
		} else {
			found.assign(dest, assigned)
			outcomes = append(outcomes, builder.Outcome{Path: some, Results: o.Results})
		}
	}
	return outcomes
}

func (s *session) assign(dest builder.Value, entries []builder.Entry) {
	into := s.allocated(dest)
	for _, e := range entries {
		if f := into.model.Field(e.Key); f != nil && into.address != nil && !into.many {
			s.set(into.address, f, e.Value)
		}
	}
}

// rows returns the reply to the chain's query as database/sql has it.
func (s *session) rows(one bool) []builder.Outcome {
	return s.scoped(func(s *session) []builder.Outcome {
		s.leftBy("Rows", nil).keep()
		s.checkColumns("Rows")
		t := s.target(nil)
		reply := s.send(s.selectSQL(t, s.modelKeys(t)))
		if one {
			reply.One()
		}
		return builder.Return(s.Path, reply.Rows(), reply.Err())
	})
}

func (s *session) callBack(fn builder.Value, args ...builder.Value) []builder.Outcome {
	outcomes, _ := s.CallFunc(fn, args, s.Type("error"))
	return outcomes
}

// optionsIn returns the *sql.TxOptions of a variadic argument, or nil.
func (s *session) optionsIn(list builder.Value) builder.Value {
	switch l := s.Elements(list); {
	case isEmpty(l):
		return nil
	case l.Certain == 0 && len(l.Known) > 0:
		return s.Either(l.Known[0], s.Nil())
	case len(l.Known) > 0:
		return l.Known[0]
	default:
		return l.More
	}
}

func (s *session) control(name string, args []builder.Value) []builder.Outcome {
	handle := s.Values[on]
	switch inside := s.InTransaction(handle); {
	case name == "Begin" && !inside:
		s.Values[on], s.Values[failure] = s.Begin(handle, s.optionsIn(args[0]))
	case name == "Begin": // GORM stays in the transaction
		s.Values[failure] = s.Failure(Package + ".ErrInvalidTransaction")
	case name == "Commit":
		s.Values[failure] = s.Commit(handle)
	case name == "Rollback":
		s.Values[failure] = s.Rollback(handle)
	default:
		command := map[string]string{"SavePoint": "SAVEPOINT %", "RollbackTo": "ROLLBACK TO SAVEPOINT %"}[name]
		s.Values[failure] = s.Send(builder.Statement{On: handle, SQL: builder.Format(command, s.Text(args[0]))}).Err()
	}
	return builder.Return(s.Path, s.sealed())
}

// transaction calls fn in a transaction, or after a savepoint of the one that is open.
func (s *session) transaction(fn, options builder.Value) (outcomes []builder.Outcome) {
	if s.is(noNesting) && s.InTransaction(s.Values[on]) {
		return s.callBack(fn, s.sealed())
	}
	if !s.InTransaction(s.Values[on]) {
		s = s.started()
	}
	tx, _ := s.Begin(s.Values[on], options)
	s.Values[on] = tx
	for _, o := range checked(s.callBack(fn, s.sealed())) {
		if o.IsZero(o.Results[0]) == builder.Yes {
			o.Results[0] = o.Commit(tx)
		} else {
			o.Rollback(tx)
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

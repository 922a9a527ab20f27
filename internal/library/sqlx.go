package library

func sqlx() *library {
	l := &library{
		handles: map[string]HandleKind{
			"DB": Pool, "Conn": Conn, "Tx": Tx, "Stmt": Stmt, "NamedStmt": Stmt,
			"Ext": AnyOf, "ExtContext": AnyOf, "Queryer": AnyOf, "QueryerContext": AnyOf,
			"Execer": AnyOf, "ExecerContext": AnyOf, "Preparer": AnyOf, "PreparerContext": AnyOf,
		},
		others: Ignore,
	}
	const handles = "DB Conn Tx Ext ExtContext Queryer QueryerContext Execer ExecerContext Preparer PreparerContext"
	for method, op := range map[string]Op{
		"Exec": Exec, "MustExec": Exec, "Query": Query, "Queryx": Query, "QueryRow": QueryRow, "QueryRowx": QueryRow,
	} {
		l.addWithContext(handles, method, Func{Op: op, Text: 1})
		l.addWithContext("Stmt", method, Func{Op: op})
		l.addWithContext("NamedStmt", method, Func{Op: op, Named: true})
	}
	for method, op := range map[string]Op{"Get": Get, "Select": Select} {
		l.addWithContext(handles, method, Func{Op: op, Dest: 1, Text: 2})
		l.addWithContext("", method, Func{Op: op, Dest: 1, Text: 2})
		l.addWithContext("Stmt", method, Func{Op: op, Dest: 1})
		l.addWithContext("NamedStmt", method, Func{Op: op, Dest: 1, Named: true})
	}
	for _, types := range []string{handles, ""} {
		l.addWithContext(types, "NamedExec", Func{Op: Exec, Text: 1, Named: true})
		l.addWithContext(types, "NamedQuery", Func{Op: Query, Text: 1, Named: true})
		l.addWithContext(types, "MustExec", Func{Op: Exec, Text: 1})
		for _, method := range []string{"Prepare", "Preparex", "PrepareNamed"} {
			l.addWithContext(types, method, Func{Op: Prepare, Text: 1})
		}
		l.addWithContext(types, "LoadFile", Func{Op: Unsupported})
		l.add(types, "Rebind", Func{Op: Same, Text: 1})
	}
	l.addWithContext("Tx", "Stmtx", Func{Op: Rebind, Text: 1})
	l.addWithContext("Tx", "NamedStmt", Func{Op: Rebind, Text: 1})
	l.add("DB", "Beginx", Func{Op: Begin})
	l.add("DB", "MustBegin", Func{Op: Begin})
	l.add("DB Conn", "BeginTxx", Func{Op: Begin, Options: 2})
	l.add("DB", "MustBeginTx", Func{Op: Begin, Options: 2})
	l.add("DB", "Connx", Func{Op: Acquire})
	l.add("DB Tx Stmt NamedStmt", "Unsafe", Func{Op: Same})
	l.add("", "NewDb", Func{Op: Same})
	for _, name := range []string{"Open", "MustOpen", "Connect", "MustConnect"} {
		l.add("", name, Func{Op: Open})
	}
	l.add("", "ConnectContext", Func{Op: Open, Text: 1})
	l.add("", "In", Func{Op: Expand})
	l.add("", "Named", Func{Op: Expand, Named: true})
	l.add(handles, "BindNamed", Func{Op: Expand, Text: 1, Named: true})
	l.add("", "BindNamed", Func{Op: Expand, Text: 1, Named: true})
	l.add("Row", "Scan", Func{Op: Scan, Dest: 1})
	l.add("Row", "Err", Func{Op: Err})
	l.add("Row Rows", "StructScan", Func{Op: ScanStruct, Dest: 1})
	l.add("Row Rows", "MapScan", Func{Op: Consume})
	l.add("Row Rows", "SliceScan", Func{Op: Consume})
	for _, name := range []string{"StructScan", "MapScan", "SliceScan"} {
		l.add("", name, Func{Op: Consume})
	}
	return l
}

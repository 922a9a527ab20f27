package library

// Of bun and ent only the transactions are known. Their statements are found,
// counted and reported as unanalyzed.

func bun() *library {
	l := &library{handles: map[string]HandleKind{"DB": Pool, "Conn": Conn, "Tx": Tx, "IDB": AnyOf}, others: Same}
	const handles = "DB Conn Tx IDB"
	l.add(handles, "Begin", Func{Op: Begin})
	l.add(handles, "BeginTx", Func{Op: Begin, Options: 2})
	l.add(handles, "RunInTx", Func{Op: BeginFunc, Options: 2, Dest: 3})
	l.add("Tx", "Commit", Func{Op: Commit})
	l.add("Tx", "Rollback", Func{Op: Rollback})
	for method, op := range map[string]Op{"Exec": Exec, "Query": Query, "QueryRow": QueryRow} {
		l.addWithContext(handles, method, Func{Op: op, Text: 1})
	}
	const queries = "SelectQuery InsertQuery UpdateQuery DeleteQuery MergeQuery RawQuery TruncateTableQuery"
	for _, method := range []string{"Exec", "Scan", "Rows", "Count", "Exists", "ScanAndCount"} {
		l.add(queries, method, Func{Op: Unsupported})
	}
	l.add(queries, "Conn", Func{Op: Same, Text: 1})
	return l
}

func entDialect() *library {
	l := &library{handles: map[string]HandleKind{"Driver": AnyOf, "ExecQuerier": AnyOf, "Tx": Tx}, others: Ignore}
	l.add("Driver", "Tx", Func{Op: Begin})
	l.add("Tx", "Commit", Func{Op: Commit})
	l.add("Tx", "Rollback", Func{Op: Rollback})
	l.add("Driver ExecQuerier Tx", "Exec", Func{Op: Unsupported})
	l.add("Driver ExecQuerier Tx", "Query", Func{Op: Unsupported})
	return l
}

func entSQL() *library {
	l := &library{handles: map[string]HandleKind{"Driver": Pool}, others: Ignore}
	l.add("Driver", "Tx", Func{Op: Begin})
	l.add("Driver", "BeginTx", Func{Op: Begin, Options: 2})
	l.add("Conn", "Exec", Func{Op: Unsupported})
	l.add("Conn", "Query", Func{Op: Unsupported})
	return l
}

func entGraph() *library {
	l := &library{others: Ignore}
	for _, name := range []string{
		"CreateNode", "BatchCreate", "UpdateNode", "UpdateNodes", "DeleteNodes", "QueryNodes", "CountNodes", "QueryEdges",
	} {
		l.add("", name, Func{Op: Unsupported, On: 1})
	}
	return l
}

// Unread reports whether pkg belongs to a library whose statements are not read.
func Unread(pkg string) bool {
	return pkg == "github.com/uptrace/bun" || pkg == "entgo.io/ent/dialect" || pkg == "entgo.io/ent/dialect/sql"
}

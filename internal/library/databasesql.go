package library

func databaseSQL() *library {
	l := &library{handles: map[string]HandleKind{"DB": Pool, "Conn": Conn, "Tx": Tx, "Stmt": Stmt}, others: Ignore}
	const handles = "DB Conn Tx"
	for method, op := range map[string]Op{"Exec": Exec, "Query": Query, "QueryRow": QueryRow} {
		l.addWithContext(handles, method, Func{Op: op, Text: 1})
		l.addWithContext("Stmt", method, Func{Op: op})
	}
	l.addWithContext(handles, "Prepare", Func{Op: Prepare, Text: 1})
	l.addWithContext("Tx", "Stmt", Func{Op: Rebind, Text: 1})
	l.add("DB", "Begin", Func{Op: Begin})
	l.add("DB Conn", "BeginTx", Func{Op: Begin, Options: 2})
	l.add("Tx", "Commit", Func{Op: Commit})
	l.add("Tx", "Rollback", Func{Op: Rollback})
	l.add("", "Open", Func{Op: Open})
	l.add("DB", "Conn", Func{Op: Acquire})
	l.add("Conn", "Raw", Func{Op: WithConn, Dest: 1})
	l.add("", "Named", Func{Op: NamedArg, Dest: 1})
	l.add("Rows", "Next", Func{Op: Next})
	l.add("Rows Row", "Scan", Func{Op: Scan, Dest: 1})
	l.add("Rows Row", "Err", Func{Op: Err})
	l.add("Rows", "NextResultSet", Func{Op: Consume})
	l.add("Result", "RowsAffected", Func{Op: RowsAffected})
	return l
}

func pq() *library {
	l := &library{others: Ignore}
	l.add("", "Array", Func{Op: Same})
	l.add("", "CopyIn", Func{Op: CopyIn})
	l.add("", "CopyInSchema", Func{Op: CopyIn, Text: 1})
	l.add("", "QuoteIdentifier", Func{Op: QuoteName})
	l.add("", "QuoteLiteral", Func{Op: Quote})
	return l
}

// OtherServer reports whether a database/sql driver of this name talks to
// something other than PostgreSQL.
func OtherServer(driver string) bool {
	switch driver {
	case "sqlite", "sqlite3", "mysql", "sqlserver", "mssql", "clickhouse", "godror", "oracle", "duckdb", "snowflake":
		return true
	}
	return false
}

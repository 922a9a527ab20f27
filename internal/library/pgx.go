package library

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// The fields of pgx's Batch and of its items, which version 5 exports.
const (
	BatchItems     = "QueuedQueries"
	BatchItem      = "github.com/jackc/pgx/v5.QueuedQuery"
	BatchText      = "SQL"
	BatchArguments = "Arguments"
	BatchCallback  = "Fn"
)

// BatchItemPlaces returns the fields of an item that say what is sent and done.
func BatchItemPlaces() []ir.Place {
	return []ir.Place{BatchItem + "." + BatchText, BatchItem + "." + BatchArguments, BatchItem + "." + BatchCallback}
}

var batchTypes = []ir.TypeName{"github.com/jackc/pgx/v5.Batch", "github.com/jackc/pgx/v4.Batch"}

// IsBatch reports whether t is pgx's Batch.
func IsBatch(t *ir.Type) bool { return slices.Contains(batchTypes, t.Name) }

// InBatch reports whether a place is one that Queue stores to.
func InBatch(place ir.Place) bool {
	owner, isList := strings.CutSuffix(string(place), "."+BatchItems)
	return isList && slices.Contains(batchTypes, ir.TypeName(owner)) || slices.Contains(BatchItemPlaces(), place)
}

// RowScanner is the method with which a destination of pgx's Scan takes the whole row.
const RowScanner = "ScanRow"

// TooManyRows is the error that pgx itself raises for a second row.
const TooManyRows = "github.com/jackc/pgx/v5.ErrTooManyRows"

// pgx describes versions 4 and 5, whose functions of one name agree.
func pgx() *library {
	l := &library{handles: map[string]HandleKind{"Conn": Conn, "Tx": Tx}, others: Ignore}
	pgxHandles(l, "Conn Tx")
	l.add("Conn Tx", "PgConn", Func{Op: Same})
	l.add("Tx", "Conn", Func{Op: ConnOf})
	l.add("Tx", "LargeObjects", Func{Op: Ignore})
	l.add("", "Connect", Func{Op: Acquire})
	l.add("", "ConnectConfig", Func{Op: Acquire})
	l.add("", "BeginFunc", Func{Op: BeginFunc, On: 1, Dest: 2})
	l.add("", "BeginTxFunc", Func{Op: BeginFunc, On: 1, Options: 2, Dest: 3})
	l.add("Batch", "Queue", Func{Op: Queue, Text: 1})
	l.add("Identifier", "Sanitize", Func{Op: QuoteName})
	l.add("Rows", "Next", Func{Op: Next})
	l.add("Rows Row CollectableRow", "Scan", Func{Op: Scan, Dest: 1})
	l.add("Rows", "Err", Func{Op: Err})
	l.add("Rows", "CommandTag", Func{Op: ResultOf})
	l.add("Rows CollectableRow", "Values", Func{Op: Consume})
	l.add("Rows CollectableRow", "RawValues", Func{Op: Consume})
	l.add("", "CollectOneRow", Func{Op: CollectOne, Dest: 1})
	l.add("", "CollectExactlyOneRow", Func{Op: CollectOnly, Dest: 1})
	l.add("", "CollectRows", Func{Op: CollectAll, Dest: 1})
	l.add("", "AppendRows", Func{Op: CollectAll, On: 1, Dest: 2})
	l.add("", "ForEachRow", Func{Op: ForEachRow, Dest: 1})
	for _, name := range []string{
		"RowTo", "RowToAddrOf", "RowToMap", "RowToStructByPos", "RowToAddrOfStructByPos",
		"RowToStructByName", "RowToAddrOfStructByName", "RowToStructByNameLax", "RowToAddrOfStructByNameLax",
	} {
		l.add("", name, Func{Op: RowTo})
	}
	for _, method := range []string{"Exec", "Query", "QueryRow"} {
		l.add("BatchResults", method, Func{Op: Same})
		l.add("QueuedQuery", method, Func{Op: OnReply, Dest: 1})
	}
	l.add("BatchResults", "Close", Func{Op: Err})
	return l
}

func pgxpool() *library {
	l := &library{handles: map[string]HandleKind{"Pool": Pool, "Conn": Conn, "Tx": Tx}, others: Ignore}
	pgxHandles(l, "Pool Conn Tx")
	l.add("Pool", "Acquire", Func{Op: Acquire})
	l.add("Pool", "AcquireFunc", Func{Op: WithConn, Dest: 2})
	l.add("Conn", "Conn", Func{Op: Same})
	l.add("Tx", "Conn", Func{Op: ConnOf})
	l.add("Conn", "Hijack", Func{Op: Same})
	return l
}

func pgxHandles(l *library, types string) {
	l.add(types, "Exec", Func{Op: Exec, Text: 2})
	l.add(types, "Query", Func{Op: Query, Text: 2})
	l.add(types, "QueryRow", Func{Op: QueryRow, Text: 2})
	l.add(types, "QueryFunc", Func{Op: Unsupported})
	l.add(types, "CopyFrom", Func{Op: CopyFrom, Text: 2})
	l.add(types, "SendBatch", Func{Op: SendBatch, Text: 2})
	l.add(types, "Prepare", Func{Op: PrepareName, Text: 3})
	l.add(types, "Begin", Func{Op: Begin})
	l.add(types, "BeginTx", Func{Op: Begin, Options: 2})
	l.add(types, "BeginFunc", Func{Op: BeginFunc, Dest: 2})
	l.add(types, "BeginTxFunc", Func{Op: BeginFunc, Options: 2, Dest: 3})
	l.add("Tx", "Commit", Func{Op: Commit})
	l.add("Tx", "Rollback", Func{Op: Rollback})
}

func pgconn() *library {
	l := &library{others: Ignore}
	l.add("CommandTag", "RowsAffected", Func{Op: RowsAffected})
	l.add("CommandTag", "String", Func{Op: Consume})
	for _, method := range []string{"Exec", "ExecParams", "ExecPrepared", "ExecBatch", "CopyFrom", "CopyTo", "StartPipeline"} {
		l.add("PgConn", method, Func{Op: Unsupported})
	}
	return l
}

// scany scans the results of pgx and database/sql into structs.
func scany() *library {
	l := &library{others: Consume}
	l.add("", "Get", Func{Op: Get, On: 1, Dest: 2, Text: 3})
	l.add("", "Select", Func{Op: Select, On: 1, Dest: 2, Text: 3})
	l.add("", "NotFound", Func{Op: Ignore})
	l.add("API", "Get", Func{Op: Get, On: 2, Dest: 3, Text: 4})
	l.add("API", "Select", Func{Op: Select, On: 2, Dest: 3, Text: 4})
	return l
}

// crdb has the retry loop that many PostgreSQL applications borrow.
func crdb() *library {
	l := &library{others: Unsupported}
	l.add("", "ExecuteTx", Func{Op: BeginFunc, On: 1, Options: 2, Dest: 3, Retries: true})
	return l
}

func pgxStdlib() *library {
	l := &library{others: Ignore}
	l.add("Conn", "Conn", Func{Op: Same})
	return l
}

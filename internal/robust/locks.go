package robust

import "github.com/isolint/isolint/internal/program"

// rowLocksClash is PostgreSQL's table of conflicting row-level locks. With the
// modes numbered 1 to 4, it is the pairs that add up to 5 or more.
func rowLocksClash(a, b program.RowLock) bool {
	return a != 0 && b != 0 && a+b > program.ForUpdate
}

// tableLocksClash is PostgreSQL's table of conflicting table-level locks.
func tableLocksClash(a, b program.TableLock) bool {
	clashes := [...]string{
		program.AccessShare:          ".......x",
		program.RowShare:             "......xx",
		program.RowExclusive:         "....xxxx",
		program.ShareUpdateExclusive: "...xxxxx",
		program.Share:                "..xx.xxx",
		program.ShareRowExclusive:    "..xxxxxx",
		program.Exclusive:            ".xxxxxxx",
		program.AccessExclusive:      "xxxxxxxx",
	}
	return a != 0 && b != 0 && clashes[a][b-1] == 'x'
}

// rowLock returns the weakest mode in which op locks a row that it reaches, or 0.
// An update of a key column takes the stronger mode only if the value differs. An
// insert keeps everybody off its key.
func (op *operation) rowLock(level program.Level) program.RowLock {
	switch op.Kind {
	case program.PlainRead:
		if level == program.TwoPhaseLocking {
			return program.ForShare
		}
	case program.LockedRead:
		if level == program.TwoPhaseLocking && !op.Implied {
			return max(op.RowLock, program.ForShare)
		}
		return op.RowLock
	case program.Update, program.Upsert:
		return program.ForNoKeyUpdate
	case program.Insert, program.InsertOrSkip, program.Delete:
		return program.ForUpdate
	case program.LockTable, program.AdvisoryLock:
	}
	return 0
}

// tableLock returns the mode in which op locks its table, or 0.
func (op *operation) tableLock() program.TableLock {
	switch op.Kind {
	case program.PlainRead:
		return program.AccessShare
	case program.LockedRead:
		return program.RowShare
	case program.LockTable:
		return op.TableLock
	case program.AdvisoryLock:
		return 0
	default:
		return program.RowExclusive
	}
}

// mayBlock reports whether a and b, of different instances, may wait for each other.
func mayBlock(a *operation, aLevel program.Level, b *operation, bLevel program.Level) bool {
	switch {
	case a.Table != b.Table:
		return false
	case tableLocksClash(a.tableLock(), b.tableLock()):
		return true
	case a.named.excludes(b.named) || guessesKey(a.named, b.named) || guessesKey(b.named, a.named):
		return false
	case a.Kind == program.AdvisoryLock:
		return !a.Shared || !b.Shared
	}
	return rowLocksClash(a.rowLock(aLevel), b.rowLock(bLevel))
}

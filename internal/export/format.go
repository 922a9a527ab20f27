// Package export stores a module's scripts in a file, so that another program
// on the same database can have them as opponents.
//
// The file has no line numbers and no paths outside the module, so it changes
// only when a transaction does. A script that is read back has its places in
// the file itself, which is all that the other program's checkout has of it.
package export

import (
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/program"
)

// The types of this file are the stored form, which docs/opponents.md describes.
// It is promised for good, and changes only with a new version.

func header() jsonfile.Header { return jsonfile.Header{Format: "isolint-export", Version: 1} }

// stepDepth is how deep a step lies in the file. Each of its keys gets a line.
const stepDepth = 5

type storedFile struct {
	Place jsonfile.Place `json:"-"`
	jsonfile.Header
	Module       string              `json:"module"`
	Transactions []storedTransaction `json:"transactions"`
}

type storedTransaction struct {
	Place   jsonfile.Place `json:"-"`
	Name    string         `json:"name"`
	ID      string         `json:"id"`
	Package string         `json:"package"`
	File    string         `json:"file,omitempty"`
	// Level is absent if nothing shows it.
	Level      string `json:"level,omitempty"`
	ReadOnly   bool   `json:"readOnly,omitempty"`
	Deferrable bool   `json:"deferrable,omitempty"`
	Single     bool   `json:"single,omitempty"`
	Annotated  bool   `json:"annotated,omitempty"`

	Exclusive  []string           `json:"exclusive,omitempty"`
	NoConflict []storedNoConflict `json:"noConflict,omitempty"`
	Ignore     []string           `json:"ignore,omitempty"`
	Steps      []storedStep       `json:"steps"`
}

type storedNoConflict struct {
	Place jsonfile.Place `json:"-"`
	Other string         `json:"other"`
	Table string         `json:"table,omitempty"`
}

// A storedStep has a Call if it is a statement, and Unread if it is a gap.
type storedStep struct {
	Place       jsonfile.Place `json:"-"`
	SQL         string         `json:"sql,omitempty"`
	Call        int            `json:"call,omitempty"`
	Package     string         `json:"package,omitempty"`
	Holes       []storedValue  `json:"holes,omitempty"`
	Args        []storedValue  `json:"args,omitempty"`
	Speculative bool           `json:"speculative,omitempty"`
	Rows        string         `json:"rows,omitempty"`
	Failed      bool           `json:"failed,omitempty"`
	Results     []storedResult `json:"results,omitempty"`
	Scanned     bool           `json:"scanned,omitempty"`
	DecidedBy   []storedSource `json:"decidedBy,omitempty"`
	Ignore      []string       `json:"ignore,omitempty"`

	Unread *storedGap `json:"unread,omitempty"`

	Renews []int32 `json:"renews,omitempty"`
	// Next is absent if only the following step, if any, comes next.
	Next    *[]int `json:"next,omitempty"`
	Commits bool   `json:"commits,omitempty"`
}

type storedGap struct {
	Cause  string `json:"cause"`
	Detail string `json:"detail"`
}

// A storedValue has at most one of Const, Null, Var and Generated.
type storedValue struct {
	Place     jsonfile.Place `json:"-"`
	Name      string         `json:"name,omitempty"`
	Const     *string        `json:"const,omitempty"`
	Inexact   bool           `json:"inexact,omitempty"`
	Null      bool           `json:"null,omitempty"`
	Var       int32          `json:"var,omitempty"`
	Plus      int64          `json:"plus,omitempty"`
	Generated int32          `json:"generated,omitempty"`
	NotNull   bool           `json:"notNull,omitempty"`
	From      []storedSource `json:"from,omitempty"`
}

// A storedColumn with no field set is some or all of the columns.
type storedColumn struct {
	Column   int    `json:"column,omitempty"` // from 1
	Name     string `json:"name,omitempty"`
	RowCount bool   `json:"rowCount,omitempty"`
}

type storedResult struct {
	Place jsonfile.Place `json:"-"`
	storedColumn
	Var     int32 `json:"var,omitempty"`
	NotNull bool  `json:"notNull,omitempty"`
	Unused  bool  `json:"unused,omitempty"`
}

type storedSource struct {
	Place jsonfile.Place `json:"-"`
	Call  int            `json:"call"`
	storedColumn
}

// holeMarks stand in stored SQL for text, a number and a quoted literal that are
// only known at run time. They are also script's marks, as a test makes sure.
const holeMarks = "\uE000\uE001\uE002"

// A spelling pairs an internal value with its stored word.
type spelling[T comparable] struct {
	value T
	word  string
}

func levelWords() []spelling[program.Level] {
	return []spelling[program.Level]{
		{program.ReadCommitted, "read-committed"}, {program.RepeatableRead, "repeatable-read"},
		{program.Serializable, "serializable"}, {program.TwoPhaseLocking, "s2pl"}, {program.RCX, "rcx"}, {program.SIX, "six"},
	}
}

func rowsWords() []spelling[program.Rows] {
	return []spelling[program.Rows]{{program.Some, "some"}, {program.None, "none"}, {program.Counted, "counted"}}
}

// wordFor returns the word of value, or "" if it has none.
func wordFor[T comparable](words []spelling[T], value T) string {
	for _, w := range words {
		if w.value == value {
			return w.word
		}
	}
	return ""
}

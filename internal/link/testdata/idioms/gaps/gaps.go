// Package gaps has what cannot be followed.
package gaps

import (
	"database/sql"
	"os"
	"reflect"
)

// want tx: gap unknown-sql
func UnknownText(db *sql.DB) error {
	tx, _ := db.Begin()
	tx.Exec(os.Getenv("QUERY"))
	return tx.Commit()
}

// want tx: UPDATE a; gap unknown-call
func OutOfView(db *sql.DB) error {
	tx, _ := db.Begin()
	tx.Exec("UPDATE a")
	reflect.ValueOf(tx)
	return tx.Commit()
}

// want tx: gap concurrent-use
func Goroutine(db *sql.DB) error {
	tx, _ := db.Begin()
	go func() { tx.Exec("UPDATE a") }()
	return tx.Commit()
}

type Session struct{ open *sql.Tx }

// want tx: UPDATE a; gap unknown-end
func (s *Session) Outlives(db *sql.DB) {
	s.open, _ = db.Begin()
	s.open.Exec("UPDATE a")
}

type Plugin interface{ Extend(*sql.Tx, Session) }

// want tx: UPDATE a; gap unknown-call
func NoImplementation(db *sql.DB, p Plugin) error {
	tx, _ := db.Begin()
	tx.Exec("UPDATE a")
	p.Extend(tx, Session{})
	return tx.Commit()
}

package wrappers

import (
	"database/sql"
	"io/fs"
	"sync"
)

type carrier struct{ tx *sql.Tx }

func (*carrier) Error() string { return "" }

// want tx: UPDATE a
func HandedOnByCallback(db *sql.DB, once *sync.Once) error {
	tx, _ := db.Begin()
	c := &carrier{}
	once.Do(func() { c.tx = tx })
	c.tx.Exec("UPDATE a")
	return tx.Commit()
}

// want tx: gap unknown-call
// want tx handed: gap unknown-call; UPDATE a
func ReturnedByCallback(db *sql.DB, files fs.FS) error {
	tx, _ := db.Begin()
	err := fs.WalkDir(files, ".", func(string, fs.DirEntry, error) error { return &carrier{tx} })
	err.(*carrier).tx.Exec("UPDATE a")
	return tx.Commit()
}

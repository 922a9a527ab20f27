// Package prepared keeps statements in fields, maps and lists.
package prepared

import (
	"context"
	"database/sql"
	"strconv"
)

type Store struct {
	db       *sql.DB
	get, put *sql.Stmt
	named    map[string]*sql.Stmt
	listed   []*sql.Stmt
}

func New(db *sql.DB) (s *Store, err error) {
	s = &Store{db: db, named: map[string]*sql.Stmt{}}
	if s.get, err = db.Prepare("SELECT a"); err != nil {
		return nil, err
	}
	for _, p := range []struct {
		to    **sql.Stmt
		query string
	}{{&s.put, "UPDATE a"}} {
		if *p.to, err = db.Prepare(p.query); err != nil {
			return nil, err
		}
	}
	for name, query := range map[string]string{"b": "SELECT b", "c": "SELECT c"} {
		if s.named[name], err = db.Prepare(query); err != nil {
			return nil, err
		}
	}
	for _, query := range []string{"SELECT d", "SELECT e"} {
		stmt, err := db.Prepare(query)
		if err != nil {
			return nil, err
		}
		s.listed = append(s.listed, stmt)
	}
	return s, nil
}

// want pool: SELECT a(v1)
func (s *Store) Field(id int) { s.get.Exec(id) }

// want pool: SELECT c
func (s *Store) Map() { s.named["c"].Exec() }

// want pool: SELECT b | SELECT c
func (s *Store) AnyKey(name string) { s.named[name].Exec() }

// want pool: SELECT e
func (s *Store) List() { s.listed[1].Exec() }

// want tx: UPDATE a
// want pool: SELECT a
func (s *Store) Rebound() error {
	tx, _ := s.db.Begin()
	s.get.Exec()
	tx.Stmt(s.put).Exec()
	return tx.Commit()
}

type Worker struct {
	conn         *sql.Conn
	own, unknown *sql.Stmt
}

func (w *Worker) Connect(ctx context.Context, db *sql.DB) {
	w.conn, _ = db.Conn(ctx)
	w.own, _ = w.conn.PrepareContext(ctx, "UPDATE a")
}

// want tx: UPDATE a
func (w *Worker) OnTheConnection(ctx context.Context) error {
	tx, _ := w.conn.BeginTx(ctx, nil)
	w.own.Exec()
	return tx.Commit()
}

// want tx: gap unknown-sql
func (w *Worker) PerhapsOnTheConnection(ctx context.Context) error {
	tx, _ := w.conn.BeginTx(ctx, nil)
	w.unknown.Exec()
	return tx.Commit()
}

var bySize [3]string

func init() {
	for n := 1; n < len(bySize); n++ {
		bySize[n] = "SELECT " + strconv.Itoa(n)
	}
}

type Sized struct{ byText map[string]*sql.Stmt }

func NewSized(db *sql.DB) *Sized {
	s := &Sized{byText: map[string]*sql.Stmt{}}
	for n := 1; n < len(bySize); n++ {
		s.byText[bySize[n]], _ = db.Prepare(bySize[n])
	}
	return s
}

// want pool: SELECT 1 | SELECT 2
func (s *Sized) ComputedKey(n int) { s.byText[bySize[n]].Exec() }

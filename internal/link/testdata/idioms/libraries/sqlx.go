package libraries

import "github.com/jmoiron/sqlx"

// want tx: SELECT a some > v1 v2; UPDATE a(id=v1<, balance=v2+1<)
func Sqlx(db *sqlx.DB) error {
	tx := db.MustBegin()
	defer tx.Rollback()
	var a account
	if err := tx.Get(&a, tx.Rebind("SELECT a")); err != nil {
		return err
	}
	a.Balance++
	if _, err := tx.NamedExec("UPDATE a", a); err != nil {
		return err
	}
	return tx.Commit()
}

// want pool: SELECT a WHERE id IN (?, <value>)(v1) counted
func In(db *sqlx.DB, ids []int) (found []account, err error) {
	query, args, err := sqlx.In("SELECT a WHERE id IN (?)", ids)
	if err != nil {
		return nil, err
	}
	return found, db.Select(&found, db.Rebind(query), args...)
}

type base struct {
	ID int `db:"id"`
}

// The first of a name is the one that is bound.
//
// want pool: UPDATE a(id="2", id="1")
func Shadowed(db *sqlx.DB) {
	db.NamedExec("UPDATE a", struct {
		base
		ID int `db:"id"`
	}{base{1}, 2})
}

type record struct {
	tx      *sqlx.Tx
	Balance int `db:"balance"`
}

// want tx: SELECT a some > v1; UPDATE a(v1<)
func ScannedBesideHandle(db *sqlx.DB) error {
	a := &record{tx: db.MustBegin()}
	if err := a.tx.Get(a, "SELECT a"); err != nil {
		return err
	}
	a.tx.MustExec("UPDATE a", a.Balance)
	return a.tx.Commit()
}

// want tx: SELECT a some | SELECT a some; UPDATE a
func ScannedThroughPointer(db *sqlx.DB) error {
	tx := db.MustBegin()
	var b base
	if err := tx.Get(&struct{ *base }{&b}, "SELECT a"); err != nil {
		return err
	}
	if b.ID > 0 {
		tx.MustExec("UPDATE a")
	}
	return tx.Commit()
}

package anomalies

import (
	"database/sql"

	sq "github.com/Masterminds/squirrel"
)

// The text is built for the locked row, and sent for another.
//
//isolation:read-committed
func Template(tx *sql.Tx, locked, other int) error {
	tx.Exec("SELECT pg_advisory_xact_lock($1)", locked)
	query, _ := psql.Select("n").From("template").Where(sq.Eq{"id": locked}).MustSql()
	var n int
	if err := tx.QueryRow(query, other).Scan(&n); err != nil { // lost-update: .Suffix("FOR UPDATE")
		return err
	}
	update, _ := psql.Update("template").Set("n", 0).Where(sq.Eq{"id": locked}).MustSql()
	_, err := tx.Exec(update, n+1, other)
	return err
}

// The arguments of a template are as exact as those of a constant.
//
//isolation:read-committed
func LockedTemplate(tx *sql.Tx, id int) error {
	tx.Exec("SELECT pg_advisory_xact_lock($1)", id)
	query, _ := psql.Select("n").From("guarded").Where(sq.Eq{"id": 0}).MustSql()
	var n int
	if err := tx.QueryRow(query, id).Scan(&n); err != nil {
		return err
	}
	update, args := psql.Update("guarded").Set("n", n+1).Where(sq.Eq{"id": id}).MustSql()
	_, err := tx.Exec(update, args...)
	return err
}

//isolation:read-committed
func CountsArguments(tx *sql.Tx, id int) error {
	var n int
	if err := tx.QueryRow("SELECT n FROM counted WHERE id = $1", id).Scan(&n); err != nil { // lost-update: FOR UPDATE
		return err
	}
	update, args, err := psql.Update("counted").Set("n", n+1).Where(sq.Eq{"id": id}).ToSql()
	if len(args) > 0 {
		_, err = tx.Exec(update, args...)
	}
	return err
}

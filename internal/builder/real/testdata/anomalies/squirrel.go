// Package anomalies has transactions that are wrong, each on a table of its own.
// A comment gives a finding's category and words of its message.
package anomalies

import (
	"database/sql"

	sq "github.com/Masterminds/squirrel"
)

var psql = sq.StatementBuilder.PlaceholderFormat(sq.Dollar)

//isolation:read-committed
func RunWith(tx *sql.Tx, id int) error {
	var n int
	if err := psql.Select("n").From("run").Where(sq.Eq{"id": id}).RunWith(tx).QueryRow().Scan(&n); err != nil { // lost-update: .Suffix("FOR UPDATE")
		return err
	}
	_, err := psql.Update("run").Set("n", n+1).Where(sq.Eq{"id": id}).RunWith(tx).Exec()
	return err
}

//isolation:read-committed
func ToSQL(tx *sql.Tx, id int) error {
	query, args, err := psql.Select("n").From("spelled").Where("id = ?", id).ToSql()
	if err != nil {
		return err
	}
	var n int
	if err := tx.QueryRow(query, args...).Scan(&n); err != nil { // lost-update: .Suffix("FOR UPDATE")
		return err
	}
	_, err = psql.Update("spelled").SetMap(sq.Eq{"n": n + 1}).Where("id = ?", id).RunWith(tx).Exec()
	return err
}

//isolation:read-committed
func InPlace(tx *sql.Tx, id int) error {
	_, err := psql.Update("placed").Set("n", sq.Expr("n + ?", 1)).Where(sq.Eq{"id": id}).RunWith(tx).Exec()
	return err
}

type ownTx struct{ *sql.Tx }

func (tx ownTx) QueryRow(query string, args ...any) sq.RowScanner {
	return tx.Tx.QueryRow(query, args...)
}

//isolation:read-committed
func Wrapped(db *sql.DB, id int) error {
	begun, err := db.Begin()
	if err != nil {
		return err
	}
	tx, n := ownTx{begun}, 0
	if err := psql.Select("n").From("wrapped").Where(sq.Eq{"id": id}).RunWith(tx).QueryRow().Scan(&n); err != nil { // lost-update: .Suffix("FOR UPDATE")
		return err
	}
	if _, err := psql.Update("wrapped").Set("n", n+1).Where(sq.Eq{"id": id}).RunWith(tx).Exec(); err != nil {
		return err
	}
	return tx.Commit()
}

// RowsFromALoop sends nothing if there are no ids.
//
//isolation:read-committed
func RowsFromALoop(tx *sql.Tx, ids map[int]int) error {
	insert := psql.Insert("listed").Columns("id", "n")
	for id, n := range ids {
		insert = insert.Values(id, n)
	}
	_, err := insert.RunWith(tx).Exec()
	return err
}

//isolation:read-committed
func ChosenColumn(tx *sql.Tx, byCode bool, key int) error {
	column := "id"
	if byCode {
		column = "code"
	}
	_, err := psql.Update("chosen").Set("n", 0).Where(sq.Eq{column: key}).RunWith(tx).Exec()
	return err
}

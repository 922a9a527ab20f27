package anomalies

import (
	"database/sql"
	"maps"
	"slices"

	sq "github.com/Masterminds/squirrel"
)

//isolation:read-committed
func ExtendedInIterator(tx *sql.Tx, id int, amounts []int) error {
	var n int
	if err := tx.QueryRow("SELECT n FROM iterated WHERE id = $1", id).Scan(&n); err != nil { // lost-update: FOR UPDATE
		return err
	}
	update := psql.Update("iterated").Set("seen", true).Where(sq.Eq{"id": id})
	for amount := range slices.Values(amounts) {
		update = update.Set("n", n+amount)
		break
	}
	_, err := update.RunWith(tx).Exec()
	return err
}

func each(amounts []int, do func(int)) {
	for _, amount := range amounts {
		do(amount)
	}
}

//isolation:read-committed
func ExtendedInCallback(tx *sql.Tx, id int, amounts []int) error {
	var n int
	if err := tx.QueryRow("SELECT n FROM called WHERE id = $1", id).Scan(&n); err != nil { // lost-update: FOR UPDATE
		return err
	}
	update := psql.Update("called").Set("seen", true).Where(sq.Eq{"id": id})
	each(amounts, func(amount int) { update = update.Set("n", n+amount) })
	_, err := update.RunWith(tx).Exec()
	return err
}

//isolation:read-committed
func NothingCopied(tx *sql.Tx, id int) error {
	changes := map[string]any{"n": sq.Expr("n + 1")}
	maps.Copy(changes, map[string]any(nil))
	_, err := psql.Update("placed").SetMap(changes).Where(sq.Eq{"id": id}).RunWith(tx).Exec()
	return err
}

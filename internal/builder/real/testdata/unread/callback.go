package unread

import (
	"database/sql"
	"maps"
	"sync"

	sq "github.com/Masterminds/squirrel"
)

//isolation:serializable
func MapFilledElsewhere(tx *sql.Tx, patch map[string]any) error {
	changes := map[string]any{"owner_id": sq.Expr("owner_id + 1")}
	maps.Copy(changes, patch)
	_, err := sq.Update("pets").SetMap(changes).RunWith(tx).Exec() // unanalyzed: only known at run time
	return err
}

//isolation:serializable
func ExtendedOutOfSight(tx *sql.Tx) error {
	update := sq.Update("pets").Set("id", 1)
	pool := sync.Pool{New: func() any {
		update = update.Set("owner_id", 1)
		return nil
	}}
	pool.Get()
	_, err := update.RunWith(tx).Exec() // unanalyzed: only known at run time
	return err
}

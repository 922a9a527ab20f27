// Package unread has transactions with something that isolint does not read. A
// comment gives words of the reason.
package unread

import (
	"context"
	"database/sql"

	sq "github.com/Masterminds/squirrel"
	"github.com/uptrace/bun"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"example.com/unread/ent"
)

type Pet struct{ ID, OwnerID uint }

type Owner struct {
	ID   uint
	Pets []Pet
}

//isolation:serializable
func ForeignCondition(tx *sql.Tx, condition sq.Sqlizer) error {
	_, err := sq.Delete("pets").Where(condition).RunWith(tx).Exec() // unanalyzed: only known at run time
	return err
}

//isolation:serializable
func ForeignBuilder(tx *sql.Tx, builders chan sq.UpdateBuilder) error {
	_, err := (<-builders).Where("id = 1").RunWith(tx).Exec() // unanalyzed: only known at run time
	return err
}

//isolation:serializable
func Association(tx *gorm.DB, o *Owner) error {
	return tx.Model(o).Association("Pets").Clear() // unanalyzed: gorm.Association.Clear
}

//isolation:serializable
func DeleteAssociations(tx *gorm.DB, o *Owner) error {
	return tx.Select(clause.Associations).Delete(o).Error // unanalyzed: deletes associations
}

//isolation:serializable
func OtherClause(tx *gorm.DB) error {
	return tx.Clauses(clause.From{Tables: []clause.Table{{Name: "owners"}}}).Find(&[]Pet{}).Error // unanalyzed: clause.From
}

//isolation:serializable
func AnyModel(tx *gorm.DB, rows chan any) error {
	return tx.Save(<-rows).Error // unanalyzed: type of its model
}

//isolation:serializable
func AnyScope(tx *gorm.DB, scopes chan func(*gorm.DB) *gorm.DB) error {
	return tx.Scopes(<-scopes).Find(&[]Pet{}).Error // unanalyzed: isolint does not see
}

//isolation:serializable
func TextForKey(tx *gorm.DB, key string) error {
	return tx.First(&Pet{}, key).Error // unanalyzed: only known at run time
}

//isolation:check
func PastGORM(ctx context.Context, db *gorm.DB) error {
	return db.Transaction(func(tx *gorm.DB) error {
		_, err := tx.Statement.ConnPool.ExecContext(ctx, "DELETE FROM pets") // unanalyzed: gorm.ConnPool.ExecContext
		return err
	})
}

//isolation:check
func BunCallback(ctx context.Context, db *bun.DB) error {
	return db.RunInTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable}, func(ctx context.Context, tx bun.Tx) error {
		return tx.NewSelect().Model(&Pet{}).Where("id = ?", 1).Scan(ctx) // unanalyzed: bun.SelectQuery.Scan
	})
}

//isolation:check
func BunBegin(ctx context.Context, db *bun.DB) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if _, err := db.NewInsert().Conn(tx).Model(&Pet{}).Exec(ctx); err != nil { // unanalyzed: bun.InsertQuery.Exec
		return err
	}
	return tx.Commit()
}

//isolation:check
func Ent(ctx context.Context, client *ent.Client) error {
	tx, err := client.Tx(ctx)
	if err != nil {
		return err
	}
	if err := tx.DeletePets(ctx); err != nil { // unanalyzed: does not read
		return err
	}
	return tx.Commit()
}

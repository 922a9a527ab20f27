package unread

import (
	"database/sql"

	"gorm.io/gorm"
)

type Bowl struct{ ID, Size uint }

type Toy struct {
	ID        uint
	DeletedAt gorm.DeletedAt
}

//isolation:serializable
func AfterSave(tx *gorm.DB) error {
	return tx.Save(&Bowl{Size: 1}).Find(&[]Bowl{}).Error // unanalyzed: used again after Save
}

//isolation:serializable
func AfterPluck(tx *gorm.DB) error {
	q := tx.Model(&Pet{})
	q.Pluck("id", &[]uint{})
	return q.Find(&[]Pet{}).Error // unanalyzed: used again after another query
}

//isolation:serializable
func UnscopedTooLate(tx *gorm.DB) error {
	q := tx.Find(&[]Toy{})
	return q.Unscoped().Find(&[]Toy{}).Error // unanalyzed: leaves out deleted rows
}

//isolation:serializable
func ChangedInManyWays(db *gorm.DB, sizes []uint) error {
	return db.Transaction(func(tx *gorm.DB) error {
		q := tx.Table("bowls").Where("size = 5")
		for _, size := range sizes {
			if size > 2 {
				q.Find(&[]Bowl{}) // unanalyzed: loses track
			}
		}
		return nil
	}, &sql.TxOptions{Isolation: sql.LevelSerializable})
}

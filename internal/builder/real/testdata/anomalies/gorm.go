package anomalies

import (
	"context"

	"gorm.io/gorm"
)

type Wallet struct {
	gorm.Model
	Balance int
}

//isolation:read-committed
func Deposit(db *gorm.DB, id uint, amount int) error {
	return db.Transaction(func(tx *gorm.DB) error {
		var w Wallet
		if err := tx.First(&w, id).Error; err != nil { // lost-update: .Clauses(clause.Locking{Strength: "UPDATE"})
			return err
		}
		w.Balance += amount
		return tx.Save(&w).Error
	})
}

type Member struct {
	ID          uint
	Name, Email string
}

// Rename changes one field, and Save writes back the other as it was read.
//
//isolation:read-committed
func Rename(db *gorm.DB, id uint, name string) error {
	tx := db.Begin()
	defer tx.Rollback()
	var m Member
	if err := tx.Where("id = ?", id).Take(&m).Error; err != nil { // lost-update: members.email
		return err
	}
	m.Name = name
	tx.Save(&m)
	return tx.Commit().Error
}

func SetEmail(db *gorm.DB, id uint, email string) error {
	return db.Model(&Member{ID: id}).Update("email", email).Error
}

type Stock struct {
	ID   uint
	Left int
}

//isolation:read-committed
func Sell(db *gorm.DB, id uint) error {
	return db.Transaction(func(tx *gorm.DB) error {
		var left int
		if err := tx.Raw(`SELECT "left" FROM stocks WHERE id = ?`, id).Row().Scan(&left); err != nil { // lost-update: add FOR UPDATE
			return err
		}
		return tx.Model(&Stock{}).Where("id = ?", id).Update("Left", left-1).Error
	})
}

type Counter struct {
	ID uint
	N  int
}

//isolation:read-committed
func Count(ctx context.Context, db *gorm.DB, id uint) error {
	return db.Transaction(func(tx *gorm.DB) error {
		c, err := gorm.G[Counter](tx).Where("id = ?", id).First(ctx) // lost-update: clause.Locking{Strength: "UPDATE"}
		if err != nil {
			return err
		}
		_, err = gorm.G[Counter](tx).Where("id = ?", id).Update(ctx, "n", c.N+1)
		return err
	})
}

type Visit struct {
	ID uint
	N  int
}

//isolation:read-committed
func Increment(db *gorm.DB, id uint) error {
	return db.Model(&Visit{ID: id}).Update("n", gorm.Expr("n + 1")).Error
}

type Tag struct {
	ID   uint
	Name string `gorm:"uniqueIndex"`
}

// EnsureTag is safe by the key that only its model shows.
//
//isolation:read-committed
func EnsureTag(db *gorm.DB, name string) error {
	return db.Transaction(func(tx *gorm.DB) error {
		return tx.Where(map[string]any{"name": name}).FirstOrCreate(&Tag{}).Error
	})
}

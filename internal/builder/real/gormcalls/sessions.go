package gormcalls

import (
	"context"
	"errors"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

func (c Calls) GenericDropsClauses(db *gorm.DB) error {
	ctx := context.Background()
	_, read := gorm.G[Company](db.Clauses(clause.Locking{Strength: "UPDATE"})).Where("id = 1").First(ctx)
	_, write := gorm.G[Pet](db.Where("name = ?", c.Name)).Where("id = 1").Update(ctx, "owner_id", 2)
	return errors.Join(read, write)
}

func (c Calls) NewDBIsUndone(db *gorm.DB) error {
	companies := db.Where("budget = 10").Session(&gorm.Session{NewDB: true})
	pets := db.Where("owner_id = 1").Session(&gorm.Session{NewDB: true})
	return errors.Join(companies.WithContext(context.Background()).Find(&[]Company{}).Error, pets.Session(&gorm.Session{}).Find(&[]Pet{}).Error)
}

func (c Calls) NewDBHolds(db *gorm.DB) error {
	ctx, q := context.Background(), db.Where("id = 1").Session(&gorm.Session{NewDB: true})
	return errors.Join(q.Debug().WithContext(ctx).Find(&[]Company{}).Error,
		q.Transaction(func(tx *gorm.DB) error { return tx.WithContext(ctx).Find(&[]Pet{}).Error }))
}

func (c Calls) NewDBPropagatesUnscoped(db *gorm.DB) error {
	return db.Unscoped().Session(&gorm.Session{NewDB: true, PropagateUnscoped: true}).Delete(&User{}, 2).Error
}

func (c Calls) InitializedChangesInPlace(db *gorm.DB) error {
	q := db.Session(&gorm.Session{Initialized: true})
	q.Where("id = ?", c.ID)
	return q.Find(&[]Company{}).Error
}

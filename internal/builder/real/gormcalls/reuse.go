package gormcalls

import (
	"errors"

	"gorm.io/gorm"
)

func (c Calls) ReusedAfterFind(db *gorm.DB) error {
	q := db.Where("name = ?", c.Name)
	q.Find(&[]Company{}, "budget = 10")
	return q.Find(&[]Company{}, c.ID).Error
}

func (c Calls) ReusedAfterFirst(db *gorm.DB) error {
	return db.First(&Company{ID: 1}).Where("budget = 10").Find(&[]Company{}).Error
}

func (c Calls) ReusedAfterCount(db *gorm.DB) error {
	var n int64
	q := db.Model(&User{}).Scopes(named(c.Name))
	return errors.Join(q.Count(&n).Error, q.Limit(5).Find(&[]User{}).Error, q.Count(&n).Error)
}

func (c Calls) ReusedKeepsTable(db *gorm.DB) error {
	var n int64
	q := db.Model(&Company{}).Count(&n)
	return q.Model(&Pet{}).Where("id = 1").Count(&n).Error
}

func (c Calls) ReusedAfterUpdate(db *gorm.DB) error {
	q := db.Model(&Company{ID: 1}).Update("budget", 1)
	return q.Model(&Company{}).Where("budget = 1").Update("name", c.Name).Error
}

func (c Calls) ReusedAfterUpdateColumn(db *gorm.DB) error {
	return db.Model(&Account{ID: 1}).UpdateColumn("revision", 1).Update("balance", 2).Error
}

func (c Calls) ReusedAfterDelete(db *gorm.DB) error {
	return db.Delete(&Pet{}, "name = ?", c.Name).Delete(&Pet{}, "owner_id = 2").Error
}

func (c Calls) ReusedAfterRows(db *gorm.DB) error {
	var name string
	q := db.Model(&Company{ID: 1}).Select("name")
	return errors.Join(q.Row().Scan(&name), q.Where("budget = 10").Find(&[]Company{}).Error)
}

func (c Calls) ReusedInConnection(db *gorm.DB) error {
	return db.Connection(func(db *gorm.DB) error {
		db.Where("owner_id = 1").Find(&[]Pet{})
		return db.Find(&[]Pet{}, "name = ?", c.Name).Error
	})
}

func (c Calls) ReusedInLoopWide(db *gorm.DB) error {
	q := db.Table("companies").Where("budget = 10")
	for _, id := range c.IDs {
		q.Find(&[]Pet{}, "id <> ?", id)
	}
	return q.Find(&[]Pet{}).Error
}

func (c Calls) FirstOrCreateUpdatesByKey(db *gorm.DB) error {
	return db.Assign(Pet{OwnerID: 2}).FirstOrCreate(&Pet{}, "name = 'rex'").Error
}

// A Founded is a company that may be found, and never created.
type Founded Company

func (Founded) TableName() string { return "companies" }

func (*Founded) BeforeCreate(*gorm.DB) error { return errors.New("refused") }

func (c Calls) FirstOrCreateCountsNoRowFound(db *gorm.DB) error {
	if found := db.FirstOrCreate(&Founded{ID: 1}); found.Error != nil || found.RowsAffected != 0 {
		return found.Error
	}
	return db.Delete(&Pet{}, 1).Error
}

func (c Calls) ReusedAfterNoRow(db *gorm.DB) error {
	q := db.Where("name = 'none'")
	if q.First(&Company{}).Error == nil || q.Updates(map[string]any{}).Error == nil {
		return nil
	}
	return db.Delete(&Pet{}, 1).Error
}

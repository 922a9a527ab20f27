package gormcalls

import "gorm.io/gorm"

func (c Calls) HookColumnNotSelected(db *gorm.DB) error {
	return db.Model(&Account{ID: 1}).Select("balance").Updates(map[string]any{"balance": 2}).Error
}

func (c Calls) HookColumnOmitted(db *gorm.DB) error {
	return db.Omit("Revision").Save(&Account{ID: 1, Balance: 2}).Error
}

func (c Calls) HookColumnInStruct(db *gorm.DB) error {
	return db.Model(&Account{ID: 1}).Updates(Account{Balance: 2, Revision: 3}).Error
}

func (c Calls) HookColumnInMap(db *gorm.DB) error {
	return db.Model(&Account{ID: 1}).Updates(map[string]any{"Revision": 3}).Error
}

// A Draft is a row of the ledger whose hook sets a column only at times.
type Draft struct {
	ID                uint
	Balance, Revision int64
}

func (Draft) TableName() string { return "ledger" }

func (d *Draft) BeforeSave(tx *gorm.DB) error {
	if d.Balance > 0 {
		tx.Statement.SetColumn("Revision", 8)
	}
	return nil
}

func (c Calls) HookColumnAtTimes(db *gorm.DB) error {
	return db.Model(&Draft{ID: 1, Balance: int64(c.ID)}).Update("balance", 2).Error
}

func (c Calls) HookColumnNotCreated(db *gorm.DB) error {
	return db.Select("Balance").Create(&Draft{Balance: 1}).Error
}

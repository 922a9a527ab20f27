package anomalies

import (
	"context"
	"database/sql"

	"gorm.io/gorm"
)

// Each function here is given the pool, and not a transaction, since it opens one.

type Note struct{ ID, N int }

var serializable = &sql.TxOptions{Isolation: sql.LevelSerializable}

func clear(tx *gorm.DB) error { return tx.Model(&Note{ID: 1}).Update("n", 0).Error }

func inTx(db *gorm.DB, fn func(*gorm.DB) error) error { return db.Transaction(fn, serializable) }

//isolation:check
func OpensDirectly(db *gorm.DB) error { return db.Transaction(clear, serializable) }

//isolation:check
func OpensWithContext(ctx context.Context, db *gorm.DB) error {
	return db.WithContext(ctx).Transaction(clear, serializable)
}

//isolation:check
func OpensThroughHelper(db *gorm.DB) error { return inTx(db, clear) }

//isolation:check
func OpensAfterAQuery(db *gorm.DB) error {
	if err := db.First(&Note{}, 2).Error; err != nil {
		return err
	}
	return inTx(db, clear)
}

//isolation:check
func OpensAndGoesOn(db *gorm.DB) error {
	if err := inTx(db, clear); err != nil {
		return err
	}
	return db.First(&Note{}, 2).Error
}

//isolation:check
func OpensInSession(db *gorm.DB) error {
	return db.Session(&gorm.Session{}).Debug().Transaction(clear, serializable)
}

//isolation:check
func OpensPerhaps(db *gorm.DB, debug bool) error {
	if debug {
		db = db.Debug()
	}
	return db.Transaction(clear, serializable)
}

//isolation:check
func OpensInClosure(db *gorm.DB) error {
	run := func() error { return db.Transaction(clear, serializable) }
	return run()
}

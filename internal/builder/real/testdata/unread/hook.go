package unread

import (
	"context"

	"gorm.io/gorm"
)

type Visit struct{ ID, PetID uint }

func (v *Visit) BeforeDelete(tx *gorm.DB) error {
	return tx.WithContext(context.Background()).Find(&[]Pet{}).Error // unanalyzed: the statement that GORM is running
}

//isolation:serializable
func ContextInHook(tx *gorm.DB) error {
	return tx.Delete(&Visit{ID: 1}).Error
}

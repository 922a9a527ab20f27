package gormcalls

import (
	"database/sql"
	"time"

	"gorm.io/gorm"
)

type Company struct {
	ID     uint
	Name   string `gorm:"uniqueIndex"`
	Budget int64  `gorm:"not null;default:10"`
}

type User struct {
	gorm.Model
	Name      string
	Email     *string `gorm:"unique"`
	Score     int64   `gorm:"column:points"`
	Nick      sql.NullString
	Labels    []string `gorm:"serializer:json"`
	Scratch   string   `gorm:"-"`
	Origin    string   `gorm:"<-:create"`
	Address   Address  `gorm:"embedded;embeddedPrefix:home_"`
	CompanyID *uint
	Company   *Company
	Profile   Profile
	Pets      []Pet      `gorm:"foreignKey:OwnerID;constraint:OnDelete:CASCADE"`
	Languages []Language `gorm:"many2many:user_languages"`
	Notes     []Note     `gorm:"polymorphic:Subject"`
}

type Address struct{ City, ZIPCode string }

type Profile struct {
	ID     uint
	UserID uint
	Bio    string
}

type Pet struct {
	ID      uint
	OwnerID uint   `gorm:"uniqueIndex:one_name,priority:2"`
	Name    string `gorm:"uniqueIndex:one_name,priority:1"`
}

type Language struct {
	Code string `gorm:"primaryKey"`
	Name string
}

type Note struct {
	ID          uint
	SubjectID   uint
	SubjectType string
	Text        string
}

type Person struct {
	ID        uint
	ManagerID *uint
	Manager   *Person
	Friends   []*Person `gorm:"many2many:Friendship"`
}

type HTTPAPIKey2 struct {
	Realm   string `gorm:"primaryKey"`
	UUID    string `gorm:"primaryKey;type:uuid;default:gen_random_uuid()"`
	Touched int64  `gorm:"autoUpdateTime"`
	Expires *time.Time
}

// An Account has a table of its own choosing, and hooks.
type Account struct {
	ID       uint
	Balance  int64
	Revision int64
}

func (Account) TableName() string { return "ledger" }

func (a *Account) BeforeCreate(tx *gorm.DB) error {
	var n int64
	return tx.Model(&Company{}).Count(&n).Error
}

func (a *Account) BeforeUpdate(tx *gorm.DB) error {
	tx.Statement.SetColumn("Revision", 7)
	return nil
}

func (a *Account) AfterSave(tx *gorm.DB) error {
	return tx.Create(&Note{SubjectID: a.ID, Text: "saved"}).Error
}

func (a *Account) AfterFind(tx *gorm.DB) error {
	return tx.Exec("UPDATE companies SET budget = budget + 1 WHERE id = 1").Error
}

func (a *Account) AfterDelete(tx *gorm.DB) error {
	return tx.Where("subject_id = ?", a.ID).Delete(&Note{}).Error
}

// Migrate makes the tables.
func Migrate(db *gorm.DB) error {
	return db.AutoMigrate(&Company{}, &User{}, &Profile{}, &Pet{}, &Note{}, &Person{}, &HTTPAPIKey2{}, &Account{})
}

// Seed is the rows that each call starts with.
const Seed = `
INSERT INTO companies (name) VALUES ('acme'), ('zenith');
INSERT INTO users (name, company_id) VALUES ('ann', 1), ('bob', NULL);
INSERT INTO profiles (user_id) VALUES (1);
INSERT INTO pets (owner_id, name) VALUES (1, 'rex');
INSERT INTO languages VALUES ('en', 'English');
INSERT INTO user_languages VALUES (1, 'en');
INSERT INTO notes (subject_id, subject_type) VALUES (1, 'users');
INSERT INTO people (manager_id) VALUES (NULL), (1);
INSERT INTO ledger (balance) VALUES (5);`

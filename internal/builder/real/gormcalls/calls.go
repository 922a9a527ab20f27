// Package gormcalls uses each call of GORM that isolint reads. The tests both run
// its methods and analyse them.
package gormcalls

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// Calls holds what is only known at run time. A method whose name ends in Wide may
// be taken to reach more rows than it does.
type Calls struct {
	ID    uint
	IDs   []uint
	Name  string
	Email *string
	Flag  bool
	User  User
}

func (c Calls) First(db *gorm.DB) error { return db.First(&User{}, c.ID).Error }
func (c Calls) Last(db *gorm.DB) error  { return db.Last(&User{}, "name = ?", c.Name).Error }
func (c Calls) Take(db *gorm.DB) error  { return db.Take(&Company{ID: c.ID}).Error }

func (c Calls) FirstIntoPointer(db *gorm.DB) error {
	var u *User
	return db.First(&u, "1").Error
}

func (c Calls) Find(db *gorm.DB) error {
	var users []*User
	return db.Where("name = ? OR points > ?", c.Name, 1).Order("name DESC").Limit(int(c.ID)).Offset(1).Find(&users).Error
}

func (c Calls) FindByKeys(db *gorm.DB) error { return db.Find(&[]Company{}, []uint{1, c.ID}).Error }

func (c Calls) FindByUnknownKeysWide(db *gorm.DB) error {
	return errors.Join(db.Find(&[]Company{}, c.IDs).Error, db.Where("id IN ? AND owner_id NOT IN (?)", c.IDs, c.IDs).Find(&[]Pet{}).Error)
}

func (c Calls) WhereStruct(db *gorm.DB) error {
	return db.Where(&User{Name: c.Name, Score: 3}).Find(&[]User{}).Error
}

func (c Calls) WhereStructFields(db *gorm.DB) error {
	return db.Where(&User{Name: c.Name}, "Name", "points").Find(&[]User{}).Error
}

func (c Calls) WhereUnknownStructWide(db *gorm.DB) error {
	return db.Where(c.User).Find(&[]User{}).Error
}

func (c Calls) WhereMap(db *gorm.DB) error {
	return db.Where(map[string]any{"email": c.Email, "id": []int{1, 2}}).Where("name", c.Name).Find(&[]User{}).Error
}

func (c Calls) WhereNamed(db *gorm.DB) error {
	return db.Where("id = @id AND name = @name", sql.Named("id", c.ID), map[string]any{"name": c.Name}).Find(&[]Company{}).Error
}

func (c Calls) OrAndNotWide(db *gorm.DB) error {
	return db.Where("id = ?", c.ID).Not(map[string]any{"name": c.Name}).Or("points = ?", 2).Find(&[]User{}).Error
}

func (c Calls) LeadingOr(db *gorm.DB) error {
	return db.Or("id = ?", c.ID).Where("name = ?", c.Name).Find(&[]Company{}).Error
}

func (c Calls) Groups(db *gorm.DB) error {
	return db.Where("budget = 1").Where(db.Where("id = ?", c.ID).Or("name = ?", c.Name)).Find(&[]Company{}).Error
}

func (c Calls) ClauseConditions(db *gorm.DB) error {
	return db.Where(clause.Eq{Column: "id", Value: c.ID}).Clauses(clause.Or(clause.Gt{Column: "budget", Value: 1}, clause.Like{Column: "name", Value: "a%"})).
		Where(clause.IN{Column: clause.Column{Table: clause.CurrentTable, Name: "name"}, Values: []any{"a", "b"}}).
		Order(clause.OrderByColumn{Column: clause.Column{Name: "budget"}, Desc: true}).Limit(1).Find(&[]Company{}).Error
}

func (c Calls) Subquery(db *gorm.DB) error {
	return db.Where("company_id IN (?)", db.Model(&Company{}).Select("id").Where("name = ?", c.Name)).Find(&[]User{}).Error
}

func (c Calls) TableExpression(db *gorm.DB) error {
	var rows []map[string]any
	return db.Table("(?) AS u", db.Model(&User{}).Select("Score")).Where("points = ?", c.ID).Find(&rows).Error
}

func (c Calls) ChangedInPlace(db *gorm.DB) error {
	q := db.Model(&Company{})
	if c.Flag {
		q.Where("name = ?", c.Name)
	}
	return q.Find(&[]Company{}).Error
}

func (c Calls) SessionIsReused(db *gorm.DB) error {
	q := db.Where("budget = 10").WithContext(context.Background())
	return errors.Join(q.Where("id = ?", c.ID).Find(&[]Company{}).Error, q.Find(&[]Company{}).Error, q.Session(&gorm.Session{NewDB: true}).Find(&[]Pet{}).Error)
}

func (c Calls) WhereInLoop(db *gorm.DB) error {
	for _, id := range c.IDs {
		db = db.Where("id <> ?", id)
	}
	return db.Find(&[]Company{}).Error
}

func (c Calls) Count(db *gorm.DB) error {
	var n int64
	return errors.Join(db.Model(&User{}).Where("name = ?", c.Name).Order("points").Count(&n).Error, db.Table("pets").Distinct("name").Count(&n).Error)
}

func (c Calls) Pluck(db *gorm.DB) error {
	return db.Model(&User{}).Unscoped().Pluck("Score", &[]sql.NullInt64{}).Error
}

func (c Calls) Grouping(db *gorm.DB) error {
	var totals []struct{ Name, Total string }
	return db.Model(&User{}).Select("name, sum(points) + ? AS total", 1).Group("name").Having("count(email) > ?", 0).Scan(&totals).Error
}

func (c Calls) Joins(db *gorm.DB) error {
	return db.Joins("Company", db.Where(&Company{Name: "acme"})).InnerJoins("Profile").Joins("LEFT JOIN pets p ON p.owner_id = users.id AND p.name = ?", c.Name).
		Find(&[]User{}, "users.id = ?", c.ID).Error
}

func (c Calls) Lock(db *gorm.DB) error {
	return db.Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate}).First(&Company{}, c.ID).Error
}

func (c Calls) LockOptions(db *gorm.DB) error {
	lock := clause.Locking{Strength: "SHARE", Table: clause.Table{Name: clause.CurrentTable}, Options: clause.LockingOptionsSkipLocked}
	return db.Clauses(lock).Find(&[]Company{}).Error
}

func named(name string) func(*gorm.DB) *gorm.DB {
	return func(db *gorm.DB) *gorm.DB {
		if name == "" {
			return db
		}
		return db.Where("name = ?", name)
	}
}

func rich(db *gorm.DB) *gorm.DB { return db.Where("budget > 100") }

func (c Calls) Scopes(db *gorm.DB) error {
	return db.Scopes(named(c.Name), rich).Where("id = ?", c.ID).Or("id = 2").Find(&[]Company{}).Error
}

func (c Calls) Preload(db *gorm.DB) error {
	return db.Preload("Company").Preload("Pets", "name <> ?", c.Name).Preload("Notes").
		Preload("Profile", func(db *gorm.DB) *gorm.DB { return db.Where("bio IS NULL") }).First(&User{}, 1).Error
}

func (c Calls) PreloadAllWide(db *gorm.DB) error {
	return errors.Join(db.Preload(clause.Associations).Find(&[]User{}).Error, db.Preload("Manager.Friends").Find(&[]Person{}).Error)
}

func (c Calls) Raw(db *gorm.DB) error {
	var name string
	return errors.Join(db.Raw("SELECT name FROM companies WHERE id = ? FOR UPDATE", c.ID).Scan(&name).Error,
		db.Exec("UPDATE pets SET name = ? WHERE id IN ?", gorm.Expr("name || ?", name), []int{1, 2}).Error)
}

func (c Calls) Rows(db *gorm.DB) error {
	var name string
	if err := db.Table("companies").Select("name").Where("id = 1").Row().Scan(&name); err != nil {
		return err
	}
	rows, err := db.Model(&Pet{}).Rows()
	if err != nil {
		return err
	}
	for rows.Next() {
		err = db.ScanRows(rows, &Pet{})
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

func (c Calls) FindInBatchesWide(db *gorm.DB) error {
	return db.FindInBatches(&[]Company{}, 1, func(tx *gorm.DB, _ int) error { return tx.Exec("DELETE FROM pets").Error }).Error
}

func (c Calls) Create(db *gorm.DB) error {
	return errors.Join(db.Create(&Company{Name: c.Name, Budget: int64(c.ID)}).Error, db.Create(&HTTPAPIKey2{Realm: "r"}).Error, db.Create(&User{Name: c.Name}).Error)
}

func (c Calls) CreateWithKey(db *gorm.DB) error {
	return db.Create(&Pet{ID: c.ID * 10, OwnerID: 1}).Error
}

func (c Calls) CreateSelected(db *gorm.DB) error {
	return errors.Join(db.Select("Name").Create(&User{Name: c.Name, Score: 1}).Error, db.Omit("Name").Create(&Company{Name: "acme"}).Error)
}

func (c Calls) CreateFromMap(db *gorm.DB) error {
	return db.Model(&Company{}).Create(map[string]any{"Name": c.Name, "budget": 1}).Error
}

func (c Calls) CreateManyWide(db *gorm.DB) error {
	pets := []Pet{{OwnerID: 1, Name: "a"}}
	for _, id := range c.IDs {
		pets = append(pets, Pet{OwnerID: 2, Name: fmt.Sprint(id)})
	}
	return errors.Join(db.Create(&pets).Error, db.CreateInBatches([]*Company{{Name: "x"}, {Name: "y"}}, 5).Error)
}

func (c Calls) CreateAssociationsWide(db *gorm.DB) error {
	return db.Create(&User{
		Company: &Company{Name: c.Name}, Profile: Profile{Bio: "new"}, Pets: []Pet{{Name: "a"}, {Name: "b"}},
		Languages: []Language{{Code: "fr"}}, Notes: []Note{{Text: "n"}},
	}).Error
}

func (c Calls) OnConflict(db *gorm.DB) error {
	byName := []clause.Column{{Name: "name"}}
	return errors.Join(
		db.Clauses(clause.OnConflict{DoNothing: true}).Create(&Company{Name: "acme"}).Error,
		db.Clauses(clause.OnConflict{Columns: byName, DoUpdates: clause.AssignmentColumns([]string{"budget"})}).Create(&Company{Name: "zenith"}).Error,
		db.Clauses(clause.OnConflict{Columns: byName, DoUpdates: clause.Assignments(map[string]any{"budget": gorm.Expr("companies.budget + ?", 1)})}).Create(&Company{Name: "z"}).Error,
		db.Clauses(clause.OnConflict{UpdateAll: true}).Create(&Language{Code: "en", Name: c.Name}).Error,
	)
}

func (c Calls) Save(db *gorm.DB) error {
	var u User
	if err := db.First(&u, 1).Error; err != nil {
		return err
	}
	u.Score++
	return db.Save(&u).Error
}

func (c Calls) SaveNewOrGone(db *gorm.DB) error {
	return db.Save(&Company{ID: c.ID * 10, Name: c.Name}).Error
}

func (c Calls) SaveManyWide(db *gorm.DB) error {
	return db.Save([]Language{{Code: "en"}, {Code: "de", Name: c.Name}}).Error
}

func (c Calls) SaveUnknownWide(db *gorm.DB) error { return db.Save(&c.User).Error }

func (c Calls) Update(db *gorm.DB) error {
	return errors.Join(
		db.Model(&User{}).Where("id = ?", c.ID).Update("Score", gorm.Expr("points + ?", 1)).Error,
		db.Model(&Pet{ID: 1}).Update("owner_id", db.Model(&User{}).Select("max(id)")).Error,
		db.Model(&User{Model: gorm.Model{ID: 2}}).UpdateColumn("name", c.Name).Error,
	)
}

func (c Calls) UpdatesMap(db *gorm.DB) error {
	changes := map[string]any{"Name": c.Name, "origin": "never"}
	if c.Flag {
		changes["points"] = 2
	}
	return db.Model(&User{}).Where("id = 1").Updates(changes).Error
}

func (c Calls) UpdatesStruct(db *gorm.DB) error {
	return errors.Join(db.Model(&Company{ID: 1}).Updates(Company{Name: c.Name, Budget: 4}).Error, db.Updates(&Pet{ID: 1, Name: "max"}).Error)
}

func (c Calls) UpdatesSelected(db *gorm.DB) error {
	u := User{Model: gorm.Model{ID: 1}, Name: c.Name, Company: &Company{Name: "unsaved"}}
	return errors.Join(db.Model(&u).Select("Name", "points").Updates(&u).Error, db.Select("*").Omit("Budget").Updates(&Company{ID: 2}).Error,
		db.Model(&HTTPAPIKey2{}).Where("realm = 'r'").UpdateColumns(HTTPAPIKey2{Realm: "s"}).Error)
}

func (c Calls) UpdateAll(db *gorm.DB) error {
	return db.Session(&gorm.Session{AllowGlobalUpdate: true}).Model(&Company{}).Clauses(clause.Returning{}).Update("budget", 0).Error
}

func (c Calls) Delete(db *gorm.DB) error {
	return errors.Join(db.Delete(&Pet{}, c.ID).Error, db.Delete(&Profile{ID: 1}).Error, db.Where("text = ?", c.Name).Delete(&Note{}).Error)
}

func (c Calls) DeleteSoftly(db *gorm.DB) error {
	return errors.Join(db.Where("name = ?", c.Name).Or("id = ?", c.ID).Delete(&User{}).Error, db.Unscoped().Delete(&User{}, 2).Error)
}

func (c Calls) FirstOrCreate(db *gorm.DB) error {
	return errors.Join(
		db.Where(Company{Name: "new"}).Attrs(Company{Budget: 3}).FirstOrCreate(&Company{}).Error,
		db.Where(map[string]any{"name": "rex"}).Assign(Pet{OwnerID: 2}).FirstOrCreate(&Pet{}).Error,
		db.FirstOrInit(&Language{}, Language{Code: c.Name}).Error,
	)
}

func (c Calls) Hooks(db *gorm.DB) error {
	var a Account
	return errors.Join(db.Create(&Account{Balance: 1}).Error, db.First(&a, 1).Error, db.Model(&a).Update("balance", 2).Error, db.Delete(&a).Error)
}

func (c Calls) Transaction(db *gorm.DB) error {
	return db.Transaction(func(tx *gorm.DB) error {
		_ = tx.Transaction(func(tx *gorm.DB) error { return errors.Join(tx.Delete(&Pet{}, 1).Error, sql.ErrNoRows) })
		return tx.Model(&Company{ID: 1}).Update("budget", 1).Error
	}, &sql.TxOptions{Isolation: sql.LevelSerializable})
}

func (c Calls) Begin(db *gorm.DB) error {
	tx := db.Begin(&sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	defer tx.Rollback()
	tx.Delete(&Pet{}, 1)
	tx.SavePoint("before")
	tx.Delete(&Note{}, 1)
	tx.RollbackTo("before")
	return tx.Commit().Error
}

func (c Calls) Connection(db *gorm.DB) error {
	return db.Connection(func(db *gorm.DB) error { return db.Find(&[]Pet{}).Error })
}

func byKey[T any](db *gorm.DB, id uint) (row T, err error) {
	err = db.First(&row, id).Error
	return row, err
}

func (c Calls) GenericHelper(db *gorm.DB) error {
	_, err := byKey[Company](db, 1)
	return err
}

func (c Calls) GenericReads(db *gorm.DB) error {
	ctx := context.Background()
	_, first := gorm.G[Company](db, clause.Locking{Strength: "UPDATE"}).Where("id = ?", 1).First(ctx)
	_, find := gorm.G[Pet](db).Where("name = ?", c.Name).Order("id").Limit(2).Find(ctx)
	_, count := gorm.G[Note](db).Scopes(func(s *gorm.Statement) { s.Where("text = ?", c.Name) }).Count(ctx, "*")
	_, raw := gorm.G[Language](db).Raw("SELECT * FROM languages WHERE code = ?", "en").Take(ctx)
	_, related := gorm.G[User](db).Joins(clause.LeftJoin.Association("Company"), nil).
		Preload("Pets", func(b gorm.PreloadBuilder) error { b.Where("name = ?", "rex"); return nil }).Where("users.id = 1").Take(ctx)
	return errors.Join(first, find, count, raw, related)
}

func (c Calls) GenericWrites(db *gorm.DB) error {
	ctx := context.Background()
	_, update := gorm.G[User](db).Where("id = ?", c.ID).Update(ctx, "name", c.Name)
	_, updates := gorm.G[Company](db).Where("id = 1").Updates(ctx, Company{Budget: 2})
	_, set := gorm.G[Pet](db).Where("id = 1").Set(clause.Assignment{Column: clause.Column{Name: "name"}, Value: c.Name}).Update(ctx)
	_, remove := gorm.G[Note](db).Where("id = ?", c.ID).Delete(ctx)
	return errors.Join(update, updates, set, remove, gorm.G[Language](db).Create(ctx, &Language{Code: "it"}), gorm.G[any](db).Exec(ctx, "DELETE FROM profiles WHERE id = ?", 1))
}

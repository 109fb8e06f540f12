package clients

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	gormmysql "gorm.io/driver/mysql"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"matchdb/integration/harness"
)

type Person struct {
	gorm.Model
	Name     string  `gorm:"size:40;not null;uniqueIndex;comment:in full"`
	Email    *string `gorm:"size:60;unique"`
	Active   bool    `gorm:"default:true"`
	Balance  float64 `gorm:"type:decimal(8,2);default:0.50;check:solvent,balance >= 0"`
	Kind     string  `gorm:"type:enum('staff','guest');default:guest"`
	Motto    string  `gorm:"default:none yet"`
	Age      int16   `gorm:"index:by_age,sort:desc"`
	Seen     *time.Time
	Portrait []byte
	Posts    []Post    `gorm:"foreignKey:AuthorID;constraint:OnDelete:CASCADE"`
	Friends  []*Person `gorm:"many2many:knows;constraint:OnDelete:CASCADE"`
}

type Post struct {
	ID       int64
	AuthorID uint
	Author   *Person
	Body     string
}

// changeLog collects the statements by which GORM changes a schema.
type changeLog struct {
	logger.Interface
	changes []string
}

func (l *changeLog) Trace(_ context.Context, _ time.Time, describe func() (string, int64), _ error) {
	if statement, _ := describe(); !strings.HasPrefix(strings.TrimSpace(statement), "SELECT") {
		l.changes = append(l.changes, statement)
	}
}

// gormApp is an application whose tables have been created.
type gormApp struct {
	*gorm.DB
	t *testing.T
}

func (a gormApp) must(result *gorm.DB) (affected int64) {
	a.t.Helper()
	if result.Error != nil {
		a.t.Fatal(result.Error)
	}
	return result.RowsAffected
}

func (a gormApp) equal(got, want any) {
	a.t.Helper()
	if !reflect.DeepEqual(got, want) {
		a.t.Errorf("got %+v, want %+v", got, want)
	}
}

func (a gormApp) migrate() (changes []string) {
	a.t.Helper()
	log := &changeLog{Interface: logger.Discard}
	if err := a.Session(&gorm.Session{Logger: log}).AutoMigrate(&Person{}, &Post{}); err != nil {
		a.t.Fatal(err)
	}
	return log.changes
}

func (a gormApp) makeEdge() {
	a.must(a.Exec("ALTER TABLE knows ADD SOURCE KEY (person_id) REFERENCES person, ADD DESTINATION KEY (friend_id) REFERENCES person"))
}

func TestGORM(t *testing.T) {
	t.Parallel()
	s := harness.Serve(t, t.TempDir())
	for name, scenario := range map[string]func(gormApp){"migration": gormMigration, "crud": gormCRUD, "transaction": gormTransaction, "match": gormMatch} {
		t.Run(name, func(t *testing.T) {
			if _, err := connect(t, s.Address, "").Exec("CREATE DATABASE app_" + name); err != nil {
				t.Fatal(err)
			}
			db, err := gorm.Open(gormmysql.New(gormmysql.Config{Conn: connect(t, s.Address, "app_"+name+"?parseTime=true")}),
				&gorm.Config{Logger: logger.Discard, TranslateError: true, NamingStrategy: schema.NamingStrategy{SingularTable: true}})
			if err != nil {
				t.Fatal(err)
			}
			app := gormApp{db, t}
			app.equal(len(app.migrate()), 3)
			scenario(app)
		})
	}
}

func gormMigration(a gormApp) {
	a.equal(a.migrate(), []string(nil))
	a.makeEdge()
	a.equal(a.migrate(), []string(nil))
	a.must(a.Exec("ALTER TABLE person MODIFY seen DATETIME(6), DROP INDEX by_age, DROP CHECK solvent, DROP portrait"))
	a.equal(len(a.migrate()), 4)
	a.equal(a.migrate(), []string(nil))
}

func gormCRUD(a gormApp) {
	seen := time.Date(2020, 1, 2, 3, 4, 5, 678e6, time.UTC)
	people := []Person{{Name: "Al"}, {Name: "Zoë 😀", Balance: 12.5, Seen: &seen, Portrait: []byte("\x00\xff'\\"), Posts: []Post{{Body: "one"}, {Body: "two"}}}}
	a.equal(a.must(a.Create(&people)), int64(2))
	a.equal([]any{people[0].ID, people[1].ID, people[1].Posts[1].ID}, []any{uint(1), uint(2), int64(2)})

	var zoe Person
	a.must(a.Preload("Posts").First(&zoe, "name = ?", "Zoë 😀"))
	a.equal([]any{zoe.Active, zoe.Balance, zoe.Kind, zoe.Seen, zoe.Portrait, zoe.Posts}, []any{true, 12.5, "guest", &seen, people[1].Portrait, people[1].Posts})
	var post Post
	a.must(a.Joins("Author").Last(&post))
	a.equal([]string{post.Body, post.Author.Name}, []string{"two", zoe.Name})

	a.equal(a.must(a.Model(&Post{}).Where("author_id = ?", zoe.ID).Update("body", "two")), int64(1))
	zoe.Age = 30
	a.must(a.Save(&zoe))
	a.equal(a.must(a.Clauses(clause.OnConflict{UpdateAll: true}).Create(&Post{ID: 1, AuthorID: zoe.ID, Body: "three"})), int64(2))
	a.equal(a.must(a.Delete(&Person{}, "age = ?", 30)), int64(1))
	a.equal(a.First(&Person{}, zoe.ID).Error, gorm.ErrRecordNotFound)
	a.equal(a.Model(&zoe).Association("Posts").Count(), int64(2))
	a.equal(a.must(a.Unscoped().Delete(&zoe)), int64(1))
	a.equal(a.Model(&zoe).Association("Posts").Count(), int64(0))
}

func gormTransaction(a gormApp) {
	names := func(db *gorm.DB) (names []string) {
		a.must(db.Model(&Person{}).Pluck("name", &names))
		return names
	}
	a.equal(a.Transaction(func(tx *gorm.DB) error {
		a.must(tx.Create(&Person{Name: "kept"}))
		a.equal(names(a.DB), []string{})
		a.equal(tx.Transaction(func(tx *gorm.DB) error {
			a.must(tx.Create(&Person{Name: "lost"}))
			return tx.Create(&Person{Name: "kept"}).Error
		}), gorm.ErrDuplicatedKey)
		a.equal(tx.Create(&Post{AuthorID: 99}).Error, gorm.ErrForeignKeyViolated)
		return nil
	}), nil)
	abandon := errors.New("abandon")
	a.equal(a.Transaction(func(tx *gorm.DB) error {
		var locked Person
		a.must(tx.Clauses(clause.Locking{Strength: "UPDATE"}).First(&locked))
		a.must(tx.Model(&locked).Update("name", "lost"))
		return abandon
	}), abandon)
	a.equal(names(a.DB), []string{"kept"})
}

func gormMatch(a gormApp) {
	a.makeEdge()
	bob := Person{Name: "Bob", Friends: []*Person{{Name: "Cy", Age: 40}, {Name: "Di", Age: 20}}}
	a.must(a.Create(&Person{Name: "Ann", Friends: []*Person{&bob}}))
	reached := func(age int) (names []string) {
		var found []Person
		a.must(a.Raw("SELECT b.* FROM MATCH (person AS a WHERE a.name = ?).OUT(knows){2}.(b WHERE b.age > ?) ORDER BY b.name", "Ann", age).Scan(&found))
		for _, person := range found {
			names = append(names, person.Name)
		}
		return names
	}
	a.equal(reached(30), []string{"Cy"})
	a.equal(reached(10), []string{"Cy", "Di"})
	a.equal(a.Model(&bob).Association("Friends").Delete(bob.Friends[0]), nil)
	a.equal(reached(10), []string{"Di"})
}

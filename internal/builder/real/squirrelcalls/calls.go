// Package squirrelcalls uses each call of squirrel that isolint reads. The tests
// both run its methods and analyse them.
package squirrelcalls

import (
	"context"
	"database/sql"
	"fmt"
	"maps"

	sq "github.com/Masterminds/squirrel"
)

// Calls holds what is only known at run time. A method whose name ends in Wide may
// be taken to reach more rows than it does.
type Calls struct {
	ID      int64
	IDs     []int64
	Name    string
	Email   *string
	Null    sql.NullString
	Flag    bool
	builder sq.StatementBuilderType
}

// WithBuilder returns c with a builder in a field.
func WithBuilder(c Calls) Calls {
	c.builder = sq.StatementBuilder.PlaceholderFormat(sq.Dollar).Where("score >= 0")
	return c
}

var (
	psql  = sq.StatementBuilder.PlaceholderFormat(sq.Dollar)
	users = psql.Select("u.id", "u.name").From("users u")
)

func exec(tx *sql.Tx, s sq.Sqlizer) error {
	_, err := sq.ExecWith(tx, s)
	return err
}

func (c Calls) Eq(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Eq{"id": c.ID, "name": c.Name, "email": nil}))
}

func (c Calls) EqList(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Eq{"id": []int64{c.ID, 2}}))
}

func (c Calls) EqUnknownListWide(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Eq{"id": c.IDs}).Where(sq.NotEq{"team_id": c.IDs}))
}

func (c Calls) EqNullable(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Eq{"email": c.Email}).Where(sq.Eq{"name": c.Null}))
}

func (c Calls) EqGrown(tx *sql.Tx) error {
	where := sq.Eq{"team_id": c.ID}
	if c.Flag {
		where["id"] = []int64{1}
		where["name"] = c.Name
	}
	return exec(tx, users.Where(where))
}

func (c Calls) EqCopied(tx *sql.Tx) error {
	where := maps.Clone(sq.Eq{"team_id": c.ID})
	maps.Copy(where, sq.Eq{"name": c.Name})
	return exec(tx, users.Where(where))
}

func (c Calls) PlainMap(tx *sql.Tx) error {
	return exec(tx, users.Where(map[string]any{"id": c.ID}))
}

func (c Calls) Comparisons(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.And{
		sq.NotEq{"email": nil, "name": c.Name}, sq.Lt{"score": 9}, sq.LtOrEq{"id": c.ID}, sq.Gt{"team_id": 0}, sq.GtOrEq{"score": 1},
	}))
}

func (c Calls) Likes(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Like{"name": c.Name}).Where(sq.NotLike{"email": "a%"}).Where(sq.ILike{"name": "b%"}).Where(sq.NotILike{"name": "c%"}))
}

func (c Calls) Junctions(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Or{sq.Eq{"id": c.ID}, sq.And{sq.Eq{"name": c.Name}, sq.Expr("score > ?", 3)}}).Where(sq.And{}))
}

func (c Calls) OrInLoopWide(tx *sql.Tx) error {
	var either sq.Or
	for _, id := range c.IDs {
		either = append(either, sq.Eq{"id": id})
	}
	return exec(tx, users.Where(either))
}

func (c Calls) UnwrappedOr(tx *sql.Tx) error {
	return exec(tx, users.Where("id = ?", c.ID).Where("name = ? OR score = ?", c.Name, 1))
}

func (c Calls) EscapedMark(tx *sql.Tx) error {
	return exec(tx, users.Where("tags ?? ? AND id = ?", c.Name, c.ID))
}

func (c Calls) Placeholders(tx *sql.Tx) error {
	return exec(tx, users.Where("id IN ("+sq.Placeholders(2)+")", c.ID, 2))
}

func (c Calls) Joins(tx *sql.Tx) error {
	return exec(tx, users.Join("teams a ON a.id = u.team_id AND a.name = ?", c.Name).LeftJoin("archive b ON b.id = u.id").
		InnerJoin("teams c ON c.id = a.id").CrossJoin("archive d").RightJoin("teams e ON e.id = c.id").
		JoinClause(sq.Expr("JOIN archive f ON f.id = ?", c.ID)))
}

func (c Calls) Grouping(tx *sql.Tx) error {
	return exec(tx, psql.Select("team_id").Distinct().Column("sum(score) + ?", 1).From("users").GroupBy("team_id").
		Having("count(email) > ?", c.ID).OrderBy("team_id").OrderByClause("2 DESC").Limit(uint64(c.ID)).Offset(1))
}

func (c Calls) Removals(tx *sql.Tx) error {
	return exec(tx, users.Limit(1).Offset(1).RemoveLimit().RemoveOffset().RemoveColumns().Columns("score").Options("ALL"))
}

func (c Calls) Lock(tx *sql.Tx) error {
	return exec(tx, users.Where(sq.Eq{"id": c.ID}).Suffix("FOR UPDATE"))
}

func (c Calls) Prefixes(tx *sql.Tx) error {
	return exec(tx, psql.Select("*").Prefix("WITH t AS (SELECT id FROM teams WHERE name = ?)", c.Name).
		PrefixExpr(sq.Expr(", a AS (SELECT name FROM archive)")).From("t, a, users u").Where("u.id = ?", c.ID).SuffixExpr(sq.Expr("FOR SHARE OF u")))
}

func (c Calls) Subqueries(tx *sql.Tx) error {
	team := sq.Select("id").From("teams").Where(sq.Eq{"name": c.Name})
	return exec(tx, psql.Select("s.name").Column(sq.Alias(sq.Select("max(id)").From("archive"), "last")).
		FromSelect(sq.Select("name", "team_id").From("users").Where("id = ?", c.ID), "s").
		Where(sq.Expr("team_id IN (?)", team)).Where(team.Prefix("EXISTS (").Suffix(")")))
}

func (c Calls) SubqueryAsText(tx *sql.Tx) error {
	sub, args, err := sq.Select("id").From("teams").Where(sq.Eq{"name": c.Name}).ToSql()
	if err != nil {
		return err
	}
	return exec(tx, psql.Delete("users").Where("id = ? AND team_id NOT IN ("+sub+")", append([]any{c.ID}, args...)...))
}

func (c Calls) CaseAndConcat(tx *sql.Tx) error {
	rank := sq.Case("name").When("'ann'", sq.Expr("score + ?", 1)).Else("team_id")
	return exec(tx, psql.Update("users").Set("score", rank).Where(sq.ConcatExpr("id = ", sq.Expr("?", c.ID))))
}

func (c Calls) Insert(tx *sql.Tx) error {
	return exec(tx, psql.Insert("teams").Into("users").Columns("name", "score").Values(c.Name, sq.Expr("1 + 1")).Values("x", 3))
}

func (c Calls) InsertInLoopWide(tx *sql.Tx) error {
	insert := psql.Insert("archive").Columns("id", "name").Values(100, "first")
	for _, id := range c.IDs {
		insert = insert.Values(id, c.Name)
	}
	return exec(tx, insert)
}

func (c Calls) InsertOptionalColumn(tx *sql.Tx) error {
	columns, values := []string{"name"}, []any{c.Name}
	if c.Flag {
		columns, values = append(columns, "score"), append(values, c.ID)
	}
	return exec(tx, psql.Insert("users").Columns(columns...).Values(values...))
}

func (c Calls) Upsert(tx *sql.Tx) error {
	return exec(tx, psql.Insert("teams").SetMap(map[string]any{"name": c.Name, "budget": c.ID}).
		Suffix("ON CONFLICT (name) DO UPDATE SET budget = teams.budget + ? RETURNING id", 1))
}

func (c Calls) InsertSelect(tx *sql.Tx) error {
	return exec(tx, psql.Insert("archive").Columns("id", "name").Select(sq.Select("id", "name").From("users").Where(sq.Eq{"team_id": c.ID})))
}

func (c Calls) Update(tx *sql.Tx) error {
	return exec(tx, psql.Update("teams").Table("users").Set("score", sq.Expr("score + ?", 1)).
		Set("team_id", sq.Select("min(id)").From("teams")).Where(sq.Eq{"id": c.ID}))
}

func (c Calls) UpdateMap(tx *sql.Tx) error {
	changes := map[string]any{"name": c.Name}
	if c.Flag {
		changes["score"] = c.ID
	}
	return exec(tx, psql.Update("users").SetMap(changes).Where("id = ?", c.ID))
}

func (c Calls) UpdateFrom(tx *sql.Tx) error {
	if c.Flag {
		return exec(tx, psql.Update("users").Set("score", sq.Expr("t.budget")).From("teams t").Where("t.id = team_id"))
	}
	return exec(tx, psql.Update("users").Set("score", sq.Expr("t.n")).FromSelect(sq.Select("count(*) n").From("archive"), "t"))
}

func (c Calls) Delete(tx *sql.Tx) error {
	return exec(tx, psql.Delete("users").From("archive").Where(sq.Eq{"id": c.ID}).Suffix("RETURNING name"))
}

func inTeam(q sq.SelectBuilder, name string) sq.SelectBuilder {
	return q.Join("teams t ON t.id = u.team_id").Where(sq.Eq{"t.name": name})
}

func (c Calls) Conditions(tx *sql.Tx) error {
	q := users
	if c.Flag {
		q = inTeam(q, c.Name)
	}
	if c.ID > 0 {
		q = q.Where(sq.Eq{"u.id": c.ID})
	}
	if c.Name != "" {
		q = q.Where(sq.Eq{"u.name": c.Name})
	}
	if len(c.IDs) > 0 {
		q = q.Where("score > 0")
	}
	if c.Email != nil {
		q = q.Suffix("FOR UPDATE")
	}
	return exec(tx, q)
}

func (c Calls) WhereInLoopWide(tx *sql.Tx) error {
	q := users
	for _, id := range c.IDs {
		q = q.Where(sq.NotEq{"id": id})
	}
	return exec(tx, q)
}

func (c Calls) BuilderInField(tx *sql.Tx) error {
	return exec(tx, c.builder.Select("name").From("users"))
}

type between struct {
	column   string
	from, to int64
}

func (b between) ToSql() (string, []any, error) { //nolint:revive // squirrel names the method
	return fmt.Sprintf("%s BETWEEN ? AND ?", b.column), []any{b.from, b.to}, nil
}

func (c Calls) OwnSqlizer(tx *sql.Tx) error {
	return exec(tx, users.Where(between{"score", 1, c.ID}))
}

func (c Calls) RunWith(tx *sql.Tx) error {
	var name string
	ctx, q := context.Background(), psql.RunWith(tx).Select("name").From("users").Where("id = 1")
	if err := q.Scan(&name); err != nil {
		return err
	}
	if err := q.Where("score = 0").QueryRowContext(ctx).Scan(&name); err != nil {
		return err
	}
	rows, err := q.Where("team_id = 1").Query()
	if err != nil {
		return err
	}
	if err := rows.Close(); err != nil {
		return err
	}
	_, err = psql.Update("teams").Set("name", name).Where("id = 1").RunWith(sq.WrapStdSqlCtx(tx)).ExecContext(ctx)
	return err
}

func (c Calls) ToSQL(tx *sql.Tx) error {
	query, args := psql.Update("users").Set("name", c.Name).Where(sq.Eq{"id": c.ID}).MustSql()
	_, err := tx.Exec(query, args...)
	return err
}

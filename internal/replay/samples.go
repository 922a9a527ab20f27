package replay

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// A dataType knows how to spell a number as one of its values, so that equal
// numbers give equal values and, as far as the type allows, order is kept.
type dataType struct {
	name     string
	category string // as in pg_type
	labels   []string
	element  *dataType // of an array or a range
}

func (d *dictionary) dataType(ctx context.Context, oid uint32) (*dataType, error) {
	if t := d.types[oid]; t != nil {
		return t, nil
	}
	t := &dataType{}
	var base, element uint32
	err := d.conn.QueryRow(ctx, `
		SELECT typname::text, typcategory::text, typbasetype, coalesce((SELECT rngsubtype FROM pg_range WHERE rngtypid = t.oid), typelem),
			ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
		FROM pg_type t WHERE oid = $1`, oid).Scan(&t.name, &t.category, &base, &element, &t.labels)
	switch {
	case err == nil && base != 0:
		t, err = d.dataType(ctx, base)
	case err == nil && element != 0:
		t.element, err = d.dataType(ctx, element)
	}
	if err != nil {
		return nil, err
	}
	d.types[oid] = t
	return t, nil
}

func (t *dataType) numeric() bool { return t.category == "N" }

// sample returns the value of t that stands for n.
func (t *dataType) sample(n int64) string {
	// Numbers are handed out in tens and hundreds, and neighbours should differ
	// even in a type with few values.
	rank := max(n+n/10+n/100, -n)
	epoch := time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)
	switch {
	case t.category == "A":
		return t.containing(t.element.sample(n))
	case t.category == "R" && t.element != nil:
		return fmt.Sprintf("[%q,%q)", t.element.sample(n), t.element.sample(n+5))
	case t.category == "B":
		return strconv.FormatBool(rank%2 == 0)
	case len(t.labels) > 0:
		return t.labels[rank%int64(len(t.labels))]
	case t.name == "time" || t.name == "timetz":
		return epoch.Add(time.Duration(n) * time.Second).Format(time.TimeOnly)
	case t.category == "D":
		return epoch.AddDate(0, 0, int(n)).Format(time.DateOnly)
	case t.category == "I":
		return fmt.Sprintf("10.0.%d.%d", n>>8&0xff, n&0xff)
	case t.category == "V":
		return strconv.FormatInt(rank%2, 2)
	}
	switch t.name {
	case "uuid":
		return fmt.Sprintf("00000000-0000-4000-8000-%012d", max(n, -n))
	case "json", "jsonb":
		return fmt.Sprintf(`{"n": %d}`, n)
	case "hstore":
		return fmt.Sprintf("n=>%d", n)
	case "macaddr":
		return fmt.Sprintf("%012d", max(n, -n))
	case "point":
		return fmt.Sprintf("(%d,0)", n)
	}
	return strconv.FormatInt(n, 10)
}

// containing returns text itself, or for an array type the array of it.
func (t *dataType) containing(text string) string {
	if t.category != "A" || strings.HasPrefix(text, "{") && !strings.HasPrefix(t.element.name, "json") {
		return text
	}
	return `{"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"}`
}

// accepts reports whether a constant found in SQL could be a value of t.
func (t *dataType) accepts(text string) bool {
	_, err := strconv.ParseInt(text, 10, 32)
	return t.numeric() && err == nil || t.category == "S" && err != nil || slices.Contains(t.labels, text) ||
		t.category == "B" && (text == "true" || text == "false")
}

// constantsIn returns the constants of sql, and the neighbours of its integers:
// the values at which a condition is likely to change.
func constantsIn(sql string) []string {
	var found []string
	for token := range pgparse.Tokens(sql) {
		n, err := strconv.ParseInt(token.Text, 10, 32)
		switch {
		case err == nil:
			found = append(found, token.Text, strconv.FormatInt(n+1, 10), strconv.FormatInt(n-1, 10))
		case token.Kind == pgparse.Number || token.Is("true", "false"):
			found = append(found, strings.ToLower(token.Text))
		case token.Kind == pgparse.String && len(token.Text) >= 2 && token.Text[0] == '\'':
			found = append(found, strings.ReplaceAll(token.Text[1:len(token.Text)-1], "''", "'"))
		}
	}
	return found
}

// findChoices returns values that the server accepts for c, or none if it
// accepts the usual samples.
func (d *dictionary) findChoices(ctx context.Context, c *column) ([]string, error) {
	if !c.Narrow && len(c.Checks) == 0 {
		return nil, nil
	}
	usual := []string{c.kind.sample(firstInput), c.kind.sample(firstInput + 10), c.kind.sample(firstContent)}
	accepted, err := d.accepted(ctx, c, usual)
	if err != nil || len(accepted) == len(usual) {
		return nil, err
	}
	var candidates []string
	for n := range int64(9) {
		candidates = append(candidates, c.kind.sample(10*n+10))
	}
	candidates = append(candidates, constantsIn(strings.Join(slices.Concat(c.Checks, c.DomainChecks), " "))...)
	for i, letter := range []string{"a", "b", "c", "d"} {
		candidates = append(candidates, c.kind.sample(int64(i+1)), fmt.Sprint("0.", i+1), fmt.Sprint(-i-1),
			letter+"@example.com", "https://example.com/"+letter, "["+strconv.Itoa(i)+"]")
		for _, length := range []int{2, 3, 8, 32, 64} {
			candidates = append(candidates, strings.Repeat(letter, length), strings.Repeat(strings.ToUpper(letter), length))
		}
	}
	return d.accepted(ctx, c, candidates)
}

// accepted returns, without repeats, the candidates that c can hold.
func (d *dictionary) accepted(ctx context.Context, c *column, candidates []string) ([]string, error) {
	name := pgx.Identifier{c.Name}.Sanitize()
	probe := fmt.Sprintf("SELECT FROM (SELECT $1::text::%s AS %s) t WHERE true", c.TypeSQL, name)
	if c.kind.category == "S" {
		probe += " AND " + name + "::text = $1" // a cast cuts short what an insert refuses
	}
	if len(c.Checks) > 0 {
		probe += " AND ((" + strings.Join(c.Checks, ") AND (") + ")) IS NOT FALSE"
	}
	var accepted []string
	for _, candidate := range candidates {
		tag, err := d.conn.Exec(ctx, probe, candidate)
		if _, ok := refused(err); err != nil && !ok {
			return nil, err
		}
		if tag.RowsAffected() == 1 && !slices.Contains(accepted, candidate) {
			accepted = append(accepted, candidate)
		}
	}
	return accepted, nil
}

package replay

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// A table is a relation as the server built it, which is what rows must satisfy.
type table struct {
	name        string // as the analysis spells it
	sql         string
	columns     []*column
	keys        [][]string
	foreignKeys []foreignKey
	checks      []rowCheck
}

type column struct {
	Name      string
	TypeOID   uint32
	TypeSQL   string
	NotNull   bool
	Generated bool
	Default   string // an expression, or empty
	// Narrow is set if the type has a length, a precision or a domain's checks.
	Narrow bool
	// Checks are the conditions on this column alone, and DomainChecks its type's.
	Checks, DomainChecks []string

	kind *dataType
	// choices, if there are any, are the values to use instead of samples.
	choices []string
}

type foreignKey struct {
	Columns       []string
	Parent        string
	ParentColumns []string
}

func (t *table) column(name string) *column {
	if i := slices.IndexFunc(t.columns, func(c *column) bool { return c.Name == name }); i >= 0 {
		return t.columns[i]
	}
	return nil
}

func (t *table) inKey(name string) bool {
	return slices.ContainsFunc(t.keys, func(key []string) bool { return slices.Contains(key, name) })
}

// A dictionary reads tables and types from the server as they are needed.
type dictionary struct {
	conn   *pgx.Conn
	tables map[string]*table
	types  map[uint32]*dataType
}

func queryAll[T any](ctx context.Context, conn *pgx.Conn, to pgx.RowToFunc[T], sql string, args ...any) ([]T, error) {
	rows, _ := conn.Query(ctx, sql, args...) // the error comes with the rows
	return pgx.CollectRows(rows, to)
}

// nameOf spells the relation whose OID is the given expression.
func nameOf(oid string) string {
	return `(SELECT CASE nspname WHEN 'public' THEN '' ELSE nspname || '.' END || relname
		FROM pg_class named JOIN pg_namespace n ON n.oid = relnamespace WHERE named.oid = ` + oid + `)`
}

// namesOf spells the given attribute numbers of a relation.
func namesOf(relation, numbers string) string {
	return `ARRAY(SELECT attname::text FROM unnest(` + numbers + `) WITH ORDINALITY k(number, place)
		JOIN pg_attribute ON attrelid = ` + relation + ` AND attnum = number ORDER BY place)`
}

// load reads the named table, if the server has it, and the tables that its
// foreign keys lead to.
func (d *dictionary) load(ctx context.Context, name string) error {
	if _, seen := d.tables[name]; seen {
		return nil
	}
	d.tables[name] = nil
	found, err := queryAll(ctx, d.conn, pgx.RowTo[string],
		`SELECT c.oid::regclass::text FROM pg_class c WHERE relkind IN ('r', 'p') AND c.oid >= 16384 AND `+nameOf("c.oid")+` = $1`, name)
	if err != nil || len(found) == 0 {
		return err
	}
	t := &table{name: name, sql: found[0]}
	d.tables[name] = t
	if err := d.loadColumns(ctx, t); err != nil {
		return fmt.Errorf("reading the columns of %s: %w", name, err)
	}
	if t.keys, err = queryAll(ctx, d.conn, pgx.RowTo[[]string], `
		SELECT `+namesOf("indrelid", "indkey[0:indnkeyatts-1]")+` FROM pg_index
		WHERE indrelid = $1::text::regclass AND indisunique AND indpred IS NULL AND indexprs IS NULL ORDER BY indexrelid`, t.sql); err != nil {
		return err
	}
	if t.foreignKeys, err = queryAll(ctx, d.conn, pgx.RowToStructByPos[foreignKey], `
		SELECT `+namesOf("conrelid", "conkey")+`, `+nameOf("confrelid")+`, `+namesOf("confrelid", "confkey")+`
		FROM pg_constraint WHERE conrelid = $1::text::regclass AND contype = 'f' AND conparentid = 0 ORDER BY oid`, t.sql); err != nil {
		return err
	}
	if t.checks, err = queryAll(ctx, d.conn, pgx.RowToStructByPos[rowCheck], `
		SELECT `+namesOf("conrelid", "conkey")+`, pg_get_expr(conbin, conrelid)
		FROM pg_constraint WHERE conrelid = $1::text::regclass AND contype = 'c' AND cardinality(conkey) > 1 ORDER BY oid`, t.sql); err != nil {
		return err
	}
	for _, key := range t.foreignKeys {
		if err := d.load(ctx, key.Parent); err != nil {
			return err
		}
	}
	return nil
}

// loadColumns counts it among a partition key's checks that some partition
// takes the value.
func (d *dictionary) loadColumns(ctx context.Context, t *table) (err error) {
	t.columns, err = queryAll(ctx, d.conn, pgx.RowToAddrOfStructByPos[column], `
		SELECT attname::text, atttypid, format_type(atttypid, atttypmod), attnotnull OR typnotnull, attgenerated <> '',
			CASE WHEN attidentity <> '' THEN 'nextval()' ELSE coalesce(pg_get_expr(adbin, adrelid), typdefault, '') END,
			atttypmod >= 0 OR typtype = 'd',
			ARRAY(SELECT pg_get_expr(conbin, conrelid) FROM pg_constraint WHERE conrelid = attrelid AND contype = 'c' AND conkey = ARRAY[attnum] ORDER BY oid)
			|| ARRAY(SELECT string_agg(coalesce(pg_get_partition_constraintdef(inhrelid), 'true'), ' OR ' ORDER BY inhrelid)
				FROM pg_partitioned_table JOIN pg_inherits ON inhparent = partrelid
				WHERE partrelid = attrelid AND partnatts = 1 AND partattrs[0] = attnum GROUP BY partrelid),
			ARRAY(SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contypid = atttypid ORDER BY oid)
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, t.sql)
	if err != nil {
		return err
	}
	for _, c := range t.columns {
		if c.kind, err = d.dataType(ctx, c.TypeOID); err != nil {
			return err
		}
		if c.choices, err = d.findChoices(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

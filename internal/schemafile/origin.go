package schemafile

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/schema"
)

// A kind is a way of keeping a schema. The lower is trusted more.
type kind uint8

const (
	sqlcConfig kind = iota
	schemaFile
	migrationFolder
	looseFiles
	goStrings
)

// declared reports whether the project says, by name, that this is its schema.
func (k kind) declared() bool { return k < looseFiles }

// An origin is DDL that belongs together, in order.
type origin struct {
	kind kind
	// label and the folders count from the module root.
	label string
	// folder is the nearest one in which code that uses the origin may lie, and
	// home the widest that the origin is taken to serve.
	folder, home string
	sources      []schema.Source
	// err is set if a file cannot be read.
	err     error
	outline schema.Outline
}

// overlaps reports whether o and other define something of one name, and so are
// two descriptions of a database, or describe two.
func (o *origin) overlaps(other *origin) bool {
	for name := range o.outline.Names {
		if other.outline.Names[name] {
			return true
		}
	}
	return false
}

// within reports whether other defines all that o does.
func (o *origin) within(other *origin) bool {
	for name := range o.outline.Names {
		if !other.outline.Names[name] {
			return false
		}
	}
	return true
}

// foreign reports whether o was written for another database server.
func (o *origin) foreign() bool { return o.outline.Dialect != "" || dialectOf(o.label) == otherServer }

// aside reports whether o lies among examples, tests or documents.
func (o *origin) aside() bool { return slices.ContainsFunc(strings.Split(o.folder, "/"), isAside) }

// compareOrigins puts first what has tables, then the more trusted and the less deep.
func compareOrigins(x, y *origin) int {
	return cmp.Or(cmp.Compare(min(y.outline.Tables, 1), min(x.outline.Tables, 1)), cmp.Compare(x.kind, y.kind),
		cmp.Compare(depth(x.folder), depth(y.folder)), naturalOrder(x.label, y.label))
}

func depth(folder string) int {
	if folder == "." {
		return 0
	}
	return 1 + strings.Count(folder, "/")
}

// contains reports whether folder is dir or lies above it.
func contains(folder, dir string) bool {
	return folder == "." || strings.HasPrefix(dir+"/", folder+"/")
}

// homeOf returns the folder whose code a schema in folder serves: the first one
// upward that is not named for the database or for Go's layout.
func homeOf(folder string) string {
	for isPlumbing(path.Base(folder)) {
		folder = path.Dir(folder)
	}
	if strings.HasPrefix(folder, "..") {
		return "."
	}
	return folder
}

func isPlumbing(name string) bool {
	return isSchemaFolder(name) || slices.Contains([]string{
		"internal", "pkg", "src", "store", "storage", "datastore", "repo", "repository", "persistence", "data",
		"infra", "infrastructure", "platform", "adapter", "adapters", "assets", "resources", "config", "scripts",
		"deploy", "deployments", "docker",
	}, strings.ToLower(name))
}

func isSchemaFolder(name string) bool {
	return isMigrationFolder(name) || slices.Contains([]string{
		"db", "database", "sql", "sqlc", "schema", "schemas", "ddl", "pg", "psql", "pgsql", "postgres", "postgresql",
		"supabase", "prisma",
	}, strings.ToLower(name))
}

func isMigrationFolder(name string) bool { return strings.Contains(strings.ToLower(name), "migrat") }

func isAside(name string) bool {
	return strings.HasPrefix(name, "_") && !isMigrationFolder(name) || hasWord(name,
		"example", "examples", "sample", "samples", "doc", "docs", "test", "tests", "testdata", "testing", "testutil",
		"testutils", "testhelper", "testhelpers", "dbtest", "e2e", "fixture", "fixtures", "archive", "archived", "backup", "backups")
}

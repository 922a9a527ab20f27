package schemafile

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/isolint/isolint/internal/schema"
)

// A marker is a line by which a migration tool divides a file.
type marker uint8

const (
	noMarker marker = iota
	up
	down
	// boundary ends a statement, which then needs no semicolon.
	boundary
)

var (
	// annotation matches the lines of goose, sql-migrate and dbmate.
	annotation = regexp.MustCompile(`(?i)^--\s*(?:\+goose\s+|\+migrate\s+|migrate:)(up|down|statementbegin|statementend)\b`)
	// archived matches the start of a file inside one of Atlas's txtar files.
	archived = regexp.MustCompile(`^-- (\S+\.sql) --$`)
	// inclusion matches a line that stands for another file: psql's \i and \ir,
	// tern's template and Atlas's import.
	inclusion = regexp.MustCompile(`^(?:\\(?:ir?|include|include_relative)\s+'?([^';]+?)'?;?` +
		`|\{\{-?\s*template\s+"([^"]+)"[^}]*\}\};?|--\s*atlas:import\s+(.+))$`)
)

func markerOf(line string, inArchive bool) marker {
	if !strings.HasPrefix(line, "--") {
		return noMarker
	}
	if m := annotation.FindStringSubmatch(line); m != nil {
		switch strings.ToLower(m[1]) {
		case "up":
			return up
		case "down":
			return down
		}
		return boundary
	}
	switch m := archived.FindStringSubmatch(line); {
	case line == "---- create above / drop below ----":
		return down
	case m == nil || !inArchive:
		return noMarker
	case m[1] == "migration.sql":
		return up
	}
	return down
}

// upParts returns the parts of a file that a migration tool runs on the way up.
func upParts(file schema.Source) []schema.Source {
	var parts []schema.Source
	inArchive := strings.HasPrefix(file.Text, "-- atlas:txtar")
	rest, length, wanted := file, 0, true
	for line := range strings.Lines(file.Text) {
		if m := markerOf(strings.TrimSpace(line), inArchive); m != noMarker {
			var part schema.Source
			if part, rest = rest.Cut(length, length); wanted && length > 0 {
				parts = append(parts, part)
			}
			length, wanted = 0, m == up || m == boundary && wanted
		}
		length += len(line)
	}
	if wanted {
		parts = append(parts, rest)
	}
	return parts
}

// maxParts is where files stop being included again, as each could include the
// next twice.
const maxParts = 10_000

// include adds a part, with the files that it includes in their places. A line
// whose file is missing stays, and the catalog reports it.
func (r *reader) include(part schema.Source) {
	length := 0
	for line := range strings.Lines(part.Text) {
		path := r.included(strings.TrimSpace(line), filepath.Dir(part.Start.File))
		if path == "" {
			length += len(line)
			continue
		}
		var before schema.Source
		before, part = part.Cut(length, length+len(line))
		r.sources, length = append(r.sources, before), 0
		if !r.open[path] && len(r.sources) < maxParts {
			delete(r.seen, path)
		}
		r.file(path)
	}
	r.sources = append(r.sources, part)
}

// included returns the file that a line includes, or "". Where psql was started is
// not known, so a name may count from the including file or from the module root.
func (r *reader) included(line, dir string) string {
	if line == "" || !strings.ContainsRune(`\{-`, rune(line[0])) {
		return ""
	}
	m := inclusion.FindStringSubmatch(line)
	if m == nil {
		return ""
	}
	for _, base := range []string{dir, r.root} {
		if path := filepath.Join(base, m[1]+m[2]+m[3]); isSQL(path) && exists(path) {
			return path
		}
	}
	return ""
}

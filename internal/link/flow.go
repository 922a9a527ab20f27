package link

import (
	"regexp"
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// writingSQL spares the flows into plain queries.
var writingSQL = regexp.MustCompile(`(?i)\b(insert|update|delete|merge|call|truncate|copy)\b|^\s*select\s+(\*\s+from\s+)?[\w.]+\s*\(`)

func (w *world) mayWrite(t sentText) bool {
	writes, known := w.writing[t.sql]
	if !known {
		writes = writingSQL.MatchString(t.sql)
		w.writing[t.sql] = writes
	}
	return writes
}

// findFlows records where a result decides a statement outside its transaction.
func (r *run) findFlows() {
	seen := map[[2]script.Site]bool{}
	for i, write := range r.executions {
		apart := func(read *execution) bool { return read.tx == nil || read.tx != write.tx }
		if !slices.ContainsFunc(r.executions[:i], apart) || !slices.ContainsFunc(write.texts, r.mayWrite) {
			continue
		}
		from := slices.Clone(r.world.leaves(write.control))
		for _, a := range write.args {
			from = append(from, r.world.leaves(a.from)...)
		}
		var reads []*execution
		for _, leaf := range from {
			if read := leaf.of; read.site != "" && read.id < write.id && apart(read) {
				reads = append(reads, read)
			}
		}
		slices.SortFunc(reads, func(a, b *execution) int { return a.id - b.id })
		for _, read := range slices.Compact(reads) {
			both := read.at.frame
			for !write.at.frame.within(both) {
				both = both.from.frame
			}
			key := [2]script.Site{read.site, write.site}
			if !seen[key] && (both == r.root || !slices.Contains(r.skipped, both.fn)) {
				seen[key], r.flows = true, append(r.flows, r.flow(read, write, both))
			}
		}
	}
}

func (r *run) flow(read, write *execution, both *frame) script.Flow {
	w := r.newWriter(read)
	return script.Flow{
		Read: read.site, Write: write.site, Function: both.fn.Name, Package: both.fn.pkg.Path,
		ReadAt: read.at.up(both).span().Position, WriteAt: write.at.up(both).span().Position,
		ReadArgs: w.values(read, read.args), Results: w.results(read), Args: w.values(write, write.args),
		DecidedBy:  w.sources(write, write.control),
		Directives: distinct(append(r.directivesOver(read.at, r.root), r.directivesOver(write.at, r.root)...)),
	}
}

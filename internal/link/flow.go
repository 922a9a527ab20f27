package link

import (
	"regexp"
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// mayWrite spares the flows into plain queries.
var mayWrite = regexp.MustCompile(`(?i)\b(insert|update|delete|merge|call|truncate|copy)\b|^\s*select\s+(\*\s+from\s+)?[\w.]+\s*\(`)

// findFlows records where a result decides a statement outside its transaction.
func (r *run) findFlows() {
	seen := map[[2]script.Site]bool{}
	for _, write := range r.executions {
		from := write.control
		for _, a := range write.args {
			from = from.and(a.from)
		}
		if from == nil || !slices.ContainsFunc(write.texts, func(t sentText) bool { return mayWrite.MatchString(t.sql) }) {
			continue
		}
		var reads []*execution
		for _, leaf := range r.world.leaves(from) {
			if read := leaf.of; read.site != "" && read.id < write.id && (read.tx == nil || read.tx != write.tx) {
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

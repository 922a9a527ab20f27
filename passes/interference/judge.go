package interference

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/view"
)

// A judge finds what is new in the view of one package.
//
// Facts do not say what imports have reported, for that depends on the schema.
// So a finding that stands in another package has the imports' views judged
// again, unless a pass in the same process has done that.
type judge struct {
	pass    *analysis.Pass
	module  *project.Module
	inView  view.View
	decoded map[string]*ir.Package

	// result is the judgement of the whole view.
	result *check.Result
	// unjudged are the views of imports that have not been needed yet, and below
	// has the identities of the findings in the others.
	unjudged []*scene
	below    map[string]bool
	// err is the first failure to judge an import's view.
	err error
}

func newJudge(pass *analysis.Pass, module *project.Module, inView view.View) *judge {
	j := &judge{pass: pass, module: module, inView: inView, decoded: map[string]*ir.Package{}, below: map[string]bool{}}
	own, _ := inView.Find(pass.Pkg.Path())
	for _, path := range own.Imports {
		j.unjudged = append(j.unjudged, &scene{View: inView.From(path)})
	}
	// The widest view is the likeliest to account for every finding at once.
	slices.SortStableFunc(j.unjudged, func(a, b *scene) int { return cmp.Compare(len(b.View), len(a.View)) })
	j.unjudged = slices.DeleteFunc(j.unjudged, func(s *scene) bool { return !j.matters(s.View) })
	return j
}

// matters reports whether v can have findings.
func (j *judge) matters(v view.View) bool {
	s := j.module.Settings
	return v.HasDirectives() || (s.All || s.Strict || len(s.Opponents) > 0) && v.HasDatabase()
}

func (j *judge) newFindings() ([]finding.Finding, error) {
	if !j.matters(j.inView) {
		return nil, nil
	}
	own := &scene{View: j.inView}
	if err := j.link(own); err != nil || j.repeatsAnImport(own) {
		return nil, err
	}
	var err error
	if j.result, _, err = j.judge(own, j.isNew); err != nil {
		return nil, err
	}
	return j.result.Findings, j.err
}

// repeatsAnImport reports whether own has just the scripts of its widest import,
// as most packages above the database's do, and no finding that waited for it.
func (j *judge) repeatsAnImport(own *scene) bool {
	waits := slices.ContainsFunc(own.app.Scripts, func(s *script.Script) bool {
		return slices.ContainsFunc(s.Nodes, func(node script.Node) bool { return node.Gap != nil && node.Gap.Pending })
	})
	if own.in.Whole || waits || len(j.unjudged) == 0 || j.identify(j.unjudged[0]) != nil {
		return false
	}
	return own.scripts == j.unjudged[0].scripts
}

// isNew reports whether this package is the first that can report f.
func (j *judge) isNew(f finding.Finding) bool {
	own := j.pass.Pkg.Path()
	if f.Pending {
		// It waits for the widest view, which a test of the package does not give.
		return j.pass.Pkg.Name() == "main" ||
			(f.Package == own || !strings.HasSuffix(own, "_test")) && j.module.LastToSee(own, f.Packages)
	}
	if f.Package == own {
		return true
	}
	for !j.below[f.Identity] {
		// A finding that stands in an opponent's file or the baseline has no package in view.
		i := slices.IndexFunc(j.unjudged, func(s *scene) bool { return s.Has(f.Package) || !j.inView.Has(f.Package) })
		if i < 0 {
			return true
		}
		imported := j.unjudged[i]
		j.unjudged = slices.Delete(j.unjudged, i, i+1)
		identities, err := j.findingsOf(imported)
		for _, identity := range identities {
			j.below[identity] = true
		}
		j.err = cmp.Or(j.err, err)
	}
	return false
}

// findingsOf returns the identities of the findings in an import's view.
func (j *judge) findingsOf(s *scene) ([]string, error) {
	if err := j.identify(s); err != nil {
		return nil, err
	}
	if identities, ok := j.module.Found.Get(s.scripts); ok {
		return identities, nil
	}
	_, identities, err := j.judge(s, func(finding.Finding) bool { return false })
	return identities, err
}

// judge returns the wanted findings of s, and the identities of all.
func (j *judge) judge(s *scene, wanted func(finding.Finding) bool) (result *check.Result, identities []string, err error) {
	if err := j.link(s); err != nil {
		return nil, nil, err
	}
	s.in.Wanted = func(f finding.Finding) bool {
		identities = append(identities, f.Identity)
		return wanted(f)
	}
	if result, err = pipeline.Judge(s.in, s.app); err == nil {
		j.module.Found.Put(s.scripts, identities)
	}
	return result, identities, err
}

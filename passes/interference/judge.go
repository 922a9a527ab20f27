package interference

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/textfile"
	"github.com/isolint/isolint/internal/view"
)

// A judge finds what is new in the view of one package.
//
// Facts do not say what imports have reported, for that depends on the schema.
// So a finding that stands in another package has the imports' views judged
// again, which costs nothing in a module with no findings.
type judge struct {
	pass    *analysis.Pass
	module  *project.Module
	inView  view.View
	decoded map[string]*ir.Package

	// result is the judgement of the whole view.
	result *check.Result
	// unjudged are the views of imports that have not been needed yet, and below
	// has the identities of the findings in the others.
	unjudged []view.View
	below    map[string]bool
	// err is the first failure to judge an import's view.
	err error
}

func newJudge(pass *analysis.Pass, module *project.Module, inView view.View) *judge {
	j := &judge{pass: pass, module: module, inView: inView, decoded: map[string]*ir.Package{}, below: map[string]bool{}}
	own, _ := inView.Find(pass.Pkg.Path())
	for _, path := range own.Imports {
		j.unjudged = append(j.unjudged, inView.From(path))
	}
	// The widest view is the likeliest to account for every finding at once.
	slices.SortStableFunc(j.unjudged, func(a, b view.View) int { return cmp.Compare(len(b), len(a)) })
	return j
}

func (j *judge) newFindings() ([]finding.Finding, error) {
	var err error
	if j.result, err = j.judge(j.inView, j.isNew); j.result == nil {
		return nil, err
	}
	return j.result.Findings, j.err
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
		i := slices.IndexFunc(j.unjudged, func(v view.View) bool { return v.Has(f.Package) || !j.inView.Has(f.Package) })
		if i < 0 {
			return true
		}
		imported := j.unjudged[i]
		j.unjudged = slices.Delete(j.unjudged, i, i+1)
		_, err := j.judge(imported, func(f finding.Finding) bool {
			j.below[f.Identity] = true
			return false
		})
		j.err = cmp.Or(j.err, err)
	}
	return false
}

// judge returns nil, and no error, if v can have no findings.
func (j *judge) judge(v view.View, wanted func(finding.Finding) bool) (*check.Result, error) {
	s := j.module.Settings
	audits := s.All || s.Strict || len(s.Opponents) > 0
	if !v.HasDirectives() && (!audits || !v.HasDatabase()) {
		return nil, nil
	}
	in := &pipeline.Input{
		Settings: s, Module: j.module.Path, Schemas: j.module.Schemas,
		Whole: j.module.Within(v.Has), Wanted: wanted, ReadFile: j.readFile,
	}
	for _, summary := range v {
		pkg, err := j.decode(summary)
		if err != nil {
			return nil, err
		}
		in.Packages = append(in.Packages, pkg)
	}
	return pipeline.Run(in)
}

func (j *judge) decode(summary view.Summary) (*ir.Package, error) {
	if pkg := j.decoded[summary.Path]; pkg != nil {
		return pkg, nil
	}
	pkg, err := ir.Decode(summary.Encoded)
	if err != nil {
		return nil, err
	}
	pkg.Embeds = reread(pkg.Embeds)
	j.decoded[summary.Path] = pkg
	return pkg, nil
}

// reread brings embedded files up to date, since a driver keeps a fact for as
// long as the Go source stays the same. One that is gone leaves its SQL unknown.
func reread(embeds []ir.Embed) []ir.Embed {
	var current []ir.Embed
	for _, embed := range embeds {
		if text, err := textfile.Read(embed.Path); err == nil {
			embed.Text = text
			current = append(current, embed)
		}
	}
	return current
}

// readFile prefers the driver's copy, which has an editor's unsaved changes.
func (j *judge) readFile(name string) ([]byte, error) {
	if j.pass.ReadFile != nil {
		if content, err := j.pass.ReadFile(name); err == nil {
			return content, nil
		}
	}
	return os.ReadFile(name)
}

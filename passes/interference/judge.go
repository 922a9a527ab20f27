package interference

import (
	"cmp"
	"os"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/script"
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
	unjudged []*scene
	below    map[string]bool
	// err is the first failure to judge an import's view.
	err error
}

// A scene is a view, which is linked when that is first needed.
type scene struct {
	view.View
	in  *pipeline.Input
	app *script.Application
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
	if j.result, err = j.judge(own, j.isNew); err != nil {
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
	if own.in.Whole || waits || len(j.unjudged) == 0 || j.link(j.unjudged[0]) != nil {
		return false
	}
	return reflect.DeepEqual(own.app, j.unjudged[0].app)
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
		_, err := j.judge(imported, func(f finding.Finding) bool {
			j.below[f.Identity] = true
			return false
		})
		j.err = cmp.Or(j.err, err)
	}
	return false
}

func (j *judge) judge(s *scene, wanted func(finding.Finding) bool) (*check.Result, error) {
	if err := j.link(s); err != nil {
		return nil, err
	}
	s.in.Wanted = wanted
	return pipeline.Judge(s.in, s.app)
}

func (j *judge) link(s *scene) error {
	if s.app != nil {
		return nil
	}
	s.in = &pipeline.Input{
		Settings: j.module.Settings, Module: j.module.Path, Schemas: j.module.Schemas,
		Whole: j.module.Within(s.Has), ReadFile: j.readFile,
	}
	for _, summary := range s.View {
		pkg, err := j.decode(summary)
		if err != nil {
			return err
		}
		s.in.Packages = append(s.in.Packages, pkg)
	}
	s.app = pipeline.Link(s.in)
	return nil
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

package interference

import (
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"os"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/textfile"
	"github.com/isolint/isolint/internal/view"
)

// A scene is a view, which is linked when that is first needed.
type scene struct {
	view.View
	in  *pipeline.Input
	app *script.Application
	// scripts stands for app, and so for its findings. It is zero until it is known.
	scripts project.Digest
}

// identify finds out s.scripts, without linking s if another pass has done so.
func (j *judge) identify(s *scene) error {
	if s.scripts == (project.Digest{}) {
		s.scripts, _ = j.module.Linked.Get(s.source())
	}
	if s.scripts == (project.Digest{}) {
		return j.link(s)
	}
	return nil
}

func (s *scene) source() project.Digest {
	h := sha256.New()
	for _, summary := range s.View {
		h.Write(summary.Encoded)
	}
	return project.Digest(h.Sum(nil))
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
	h := sha256.New()
	fmt.Fprint(h, s.in.Whole)
	if err := gob.NewEncoder(h).Encode(s.app); err != nil {
		return err
	}
	s.scripts = project.Digest(h.Sum(nil))
	j.module.Linked.Put(s.source(), s.scripts)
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

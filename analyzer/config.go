package analyzer

import (
	"strconv"

	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/settings"
)

// A Config overrides keys of .isolint.yml, whose names are in the tags. A nil
// or empty-string field leaves its key alone. Paths count from the module's root.
type Config struct {
	All          *bool    `json:"all"`
	ShowHidden   *bool    `json:"show-hidden"`
	Strict       *bool    `json:"strict"`
	Tests        *bool    `json:"tests"`
	Migrations   *bool    `json:"migrations"`
	Enable       []string `json:"enable"`
	Engine       string   `json:"engine"`
	DefaultLevel string   `json:"default-level"`
	Schema       []string `json:"schema"`
	Baseline     string   `json:"baseline"`
	Opponents    []string `json:"opponents"`
}

// Fingerprint returns a digest of what findings depend on besides Go source:
// the settings, schemas, embedded SQL, baseline and opponents of the modules
// that hold the absolute folders dirs.
func (c Config) Fingerprint(dirs ...string) string {
	return project.Fingerprint(c.overrides(), dirs...)
}

func (c Config) overrides() settings.Overrides {
	o := settings.Overrides{}
	for key, on := range map[string]*bool{
		"all": c.All, "show-hidden": c.ShowHidden, "strict": c.Strict, "tests": c.Tests, "migrations": c.Migrations,
	} {
		if on != nil {
			o[key] = []string{strconv.FormatBool(*on)}
		}
	}
	for key, word := range map[string]string{"engine": c.Engine, "default-level": c.DefaultLevel, "baseline": c.Baseline} {
		if word != "" {
			o[key] = []string{word}
		}
	}
	for key, list := range map[string][]string{"enable": c.Enable, "schema": c.Schema, "opponents": c.Opponents} {
		if list != nil {
			o[key] = list
		}
	}
	return o
}

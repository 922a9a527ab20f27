package settings

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/isolint/isolint/internal/source"
)

// documents returns the top nodes of the documents in text that are not empty.
func documents(text string) ([]*yaml.Node, error) {
	var tops []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return tops, nil
		} else if err != nil {
			return nil, err
		}
		if top := document.Content[0]; !isNull(top) {
			tops = append(tops, top)
		}
	}
}

var (
	yamlPrefix  = regexp.MustCompile(`^(yaml: )?(line \d+: )?`)
	bareStar    = regexp.MustCompile(`[:,\[-]\s*\*`)
	tabIndented = regexp.MustCompile(`^ *\t`)
)

// syntaxError places the error that documents gave for text. The library names
// no line, or that of the enclosing block, so this finds the first line that is
// enough to cause the error.
func (s *Settings) syntaxError(text string, err error) error {
	lines := slices.Collect(strings.Lines(text))
	i := sort.Search(len(lines)-1, func(i int) bool {
		_, early := documents(strings.Join(lines[:i+1], ""))
		return early != nil && early.Error() == err.Error()
	})
	problem := yamlPrefix.ReplaceAllString(err.Error(), "")
	switch {
	case tabIndented.MatchString(lines[i]):
		problem = "indent with spaces, not tabs"
	case bareStar.MatchString(lines[i]):
		problem = "put a value that starts with * in quotes"
	}
	return &Error{
		Position: source.Position{File: s.File(), Line: i + 1},
		Err:      fmt.Errorf("%.80q is not valid YAML: %s", strings.TrimSpace(lines[i]), problem),
	}
}

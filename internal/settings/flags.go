package settings

import (
	"flag"
	"fmt"
	"os"
	"strings"
)

// Overrides replace what the file says. Each key has the values that were given
// for it, in order. A relative path counts from the module's root.
type Overrides map[string][]string

// Register defines a flag for each key, which records its values in o. Paths
// count from dir, or from the module's root if dir is empty.
func (o Overrides) Register(flags *flag.FlagSet, dir string) {
	for _, k := range new(Settings).keys() {
		flags.Var(&override{overrides: o, key: k, dir: dir}, k.name, k.usage)
	}
}

// Check reports a value that is wrong in whatever module it is used.
func (o Overrides) Check() error {
	for _, k := range new(Settings).keys() {
		if k.shape.isPath() {
			continue
		}
		for _, value := range o[k.name] {
			if err := k.add(value); err != nil {
				return fmt.Errorf("%s: %w", k.name, err)
			}
		}
	}
	return nil
}

func (o Overrides) apply(s *Settings) error {
	for _, k := range s.keys() {
		values, ok := o[k.name]
		if ok && k.shape.isList() {
			k.clear()
		}
		for _, value := range values {
			if err := k.add(value); err != nil {
				return fmt.Errorf("-%s: %w", k.name, err)
			}
		}
	}
	return nil
}

// An override is the flag of one key.
type override struct {
	overrides Overrides
	key       key
	dir       string
}

func (f *override) IsBoolFlag() bool { return f.key.shape == boolean }
func (f *override) String() string   { return strings.Join(f.overrides[f.key.name], ",") }

func (f *override) Set(text string) error {
	values := f.overrides[f.key.name]
	for _, value := range f.split(text) {
		switch {
		case !f.key.shape.isPath():
			if err := f.key.add(value); err != nil {
				return err
			}
		case f.dir != "" && value != "":
			value = absolute(f.dir, value)
		}
		values = append(values, value)
	}
	f.overrides[f.key.name] = values
	return nil
}

// split cuts a list at its commas, unless they are part of a file's name.
func (f *override) split(text string) []string {
	if !f.key.shape.isList() {
		return []string{text}
	}
	if _, err := os.Stat(absolute(f.dir, text)); err == nil && text != "" {
		return []string{text}
	}
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
}

package model

import (
	"reflect"
	"slices"
	"strings"
)

// settings are those of a gorm tag, in order, with their keys in capitals.
type settings []setting

type setting struct{ key, value string }

func parseTag(tag string) settings { return parseSettings(reflect.StructTag(tag).Get("gorm"), ";") }

func parseSettings(text, separator string) (s settings) {
	const escaped = "\x00"
	for part := range strings.SplitSeq(strings.ReplaceAll(text, `\`+separator, escaped), separator) {
		key, value, _ := strings.Cut(strings.ReplaceAll(part, escaped, separator), ":")
		if key = strings.ToUpper(strings.TrimSpace(key)); key != "" {
			s = append(s, setting{key, value})
		}
	}
	return s
}

// get returns the last value of a key.
func (s settings) get(key string) (value string, ok bool) {
	for _, one := range slices.Backward(s) {
		if one.key == key {
			return one.value, true
		}
	}
	return "", false
}

func (s settings) value(key string) string {
	value, _ := s.get(key)
	return value
}

func (s settings) has(key string) bool {
	_, ok := s.get(key)
	return ok
}

// on reports whether one of the keys is there, and not as false.
func (s settings) on(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return s.has(key) && !strings.EqualFold(s.value(key), "false") })
}

func (s settings) list(key string) (names []string) {
	for name := range strings.SplitSeq(s.value(key), ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

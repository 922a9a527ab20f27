package jsonfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/source"
)

// Decode reads text, the content of the file at path, into the struct that into
// points to. The file must have header's format, and its version or an earlier
// one. Unknown and repeated keys are errors. Fields may be strings, booleans,
// integers, and structs, slices and pointers of these.
func Decode(path, text string, header Header, into any) error {
	d := &decoder{path: path, text: text, lines: []int{0}, fields: map[reflect.Type]map[string][]int{}}
	for i := range len(text) {
		if text[i] == '\n' {
			d.lines = append(d.lines, i+1)
		}
	}
	if err := d.checkSyntax(); err != nil {
		return err
	}
	if err := d.checkHeader(header); err != nil {
		return err
	}
	return d.decode(into, strict)
}

// A rigour says whether an unknown key is an error.
type rigour bool

const (
	strict  rigour = true
	lenient rigour = false
)

type decoder struct {
	path, text string
	lines      []int // the offset at which each starts
	fields     map[reflect.Type]map[string][]int

	tokens *json.Decoder
	rigour rigour
}

func (d *decoder) decode(into any, r rigour) error {
	d.tokens, d.rigour = json.NewDecoder(strings.NewReader(d.text)), r
	d.tokens.UseNumber()
	return d.value(reflect.ValueOf(into).Elem(), "")
}

// next returns the next token and the offset at which it starts.
func (d *decoder) next() (json.Token, int, error) {
	rest := strings.TrimLeft(d.text[d.tokens.InputOffset():], " \t\r\n,:")
	token, err := d.tokens.Token()
	return token, len(d.text) - len(rest), err
}

func (d *decoder) position(offset int) source.Position {
	line, _ := slices.BinarySearch(d.lines, offset+1)
	return source.Position{File: d.path, Line: line, Column: offset - d.lines[line-1] + 1, Offset: offset}
}

func (d *decoder) errorAt(offset int, key string, err error) error {
	return &Error{Position: d.position(offset), Key: key, Err: err}
}

func (d *decoder) value(v reflect.Value, path string) error {
	token, offset, err := d.next()
	if err != nil {
		return d.errorAt(offset, path, err)
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	var want string
	switch v.Kind() {
	case reflect.Struct:
		if want = "an object"; token == json.Delim('{') {
			return d.object(v, path, offset)
		}
	case reflect.Slice:
		if want = "a list"; token == json.Delim('[') {
			return d.list(v, path)
		}
	default:
		if want = setScalar(v, token); want == "" {
			return nil
		}
	}
	return d.errorAt(offset, path, fmt.Errorf("want %s, not %s", want, describe(token)))
}

// setScalar stores token in v, or else says what v wants.
func setScalar(v reflect.Value, token json.Token) (want string) {
	switch v.Kind() {
	case reflect.String:
		text, ok := token.(string)
		if !ok {
			return "a string"
		}
		v.SetString(text)
	case reflect.Bool:
		on, ok := token.(bool)
		if !ok {
			return "true or false"
		}
		v.SetBool(on)
	default:
		number, _ := token.(json.Number)
		n, err := strconv.ParseInt(number.String(), 10, v.Type().Bits())
		if err != nil {
			return fmt.Sprintf("an integer of up to %d bits", v.Type().Bits())
		}
		v.SetInt(n)
	}
	return ""
}

func describe(token json.Token) string {
	switch token {
	case nil:
		return "null"
	case json.Delim('{'):
		return "an object"
	case json.Delim('['):
		return "a list"
	}
	if text, ok := token.(string); ok {
		return fmt.Sprintf("%.40q", text)
	}
	return fmt.Sprintf("%.40s", fmt.Sprint(token))
}

func (d *decoder) list(v reflect.Value, path string) error {
	v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	for i := 0; d.tokens.More(); i++ {
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		if err := d.value(v.Index(i), path+"["+strconv.Itoa(i)+"]"); err != nil {
			return err
		}
	}
	_, _, err := d.next()
	return err
}

func (d *decoder) object(v reflect.Value, path string, start int) error {
	fields := d.fieldsOf(v.Type())
	place := Place{path: path}
	for d.tokens.More() {
		token, offset, err := d.next()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		index, known := fields[key]
		switch earlier, repeated := place.find(key); {
		case repeated:
			err = d.errorAt(offset, join(path, key), fmt.Errorf("already set on line %d", earlier.Line))
		case known:
			place.keys = append(place.keys, member{key, d.position(offset)})
			err = d.value(v.FieldByIndex(index), join(path, key))
		case d.rigour == lenient:
			err = d.tokens.Decode(new(json.RawMessage))
		default:
			keys := strings.Join(slices.Sorted(maps.Keys(fields)), ", ")
			err = d.errorAt(offset, path, errors.New("unknown key "+describe(key)+"; the keys are "+keys))
		}
		if err != nil {
			return err
		}
	}
	_, end, err := d.next()
	place.Span = source.Span{Position: d.position(start), End: end + 1}
	if v.NumField() > 0 && v.Field(0).Type() == reflect.TypeFor[Place]() {
		v.Field(0).Set(reflect.ValueOf(place))
	}
	return err
}

// fieldsOf returns the fields of a struct by their keys.
func (d *decoder) fieldsOf(t reflect.Type) map[string][]int {
	if fields, ok := d.fields[t]; ok {
		return fields
	}
	fields := map[string][]int{}
	for _, field := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
			fields[key] = field.Index
		}
	}
	d.fields[t] = fields
	return fields
}

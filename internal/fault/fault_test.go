package fault_test

import (
	"errors"
	"io"
	"regexp"
	"testing"

	"github.com/isolint/isolint/internal/fault"
)

func writeTo(m map[int]int) error {
	m[1] = 1
	return nil
}

func TestPanicBecomesOneLineThatNamesItsOrigin(t *testing.T) {
	err := fault.Catch(func() error { return writeTo(nil) })
	want := regexp.MustCompile(`^internal error in fault_test.writeTo \(fault_test.go:\d+\): assignment to entry in nil map; .*$`)
	if err == nil || !want.MatchString(err.Error()) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func TestErrorPassesThrough(t *testing.T) {
	if err := fault.Catch(func() error { return io.EOF }); !errors.Is(err, io.EOF) {
		t.Errorf("got %v, want EOF", err)
	}
}

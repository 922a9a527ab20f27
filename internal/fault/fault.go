// Package fault turns a panic into an error of one line, so that neither a
// command nor the editor that hosts the analyzer dies of a bug in isolint.
package fault

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// Catch calls f, and returns its error or one that describes its panic.
func Catch(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			cause := strings.Join(strings.Fields(fmt.Sprint(p)), " ")
			err = fmt.Errorf("internal error in %s: %s; this is a bug in isolint, please report it", origin(), cause)
		}
	}()
	return f()
}

// origin names the function that panicked, from within the deferred call.
func origin() string {
	const skipped = 3 // runtime.Callers, origin and the deferred function
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(skipped, callers)])
	for {
		frame, more := frames.Next()
		inRuntime := strings.HasPrefix(frame.Function, "runtime.") || strings.HasPrefix(frame.Function, "internal/runtime/")
		if !inRuntime || !more {
			return fmt.Sprintf("%s (%s:%d)", filepath.Base(frame.Function), filepath.Base(frame.File), frame.Line)
		}
	}
}

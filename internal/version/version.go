// Package version says which isolint is running.
package version

import "runtime/debug"

const modulePath = "github.com/isolint/isolint"

// release is set by the linker in release builds, and never changes afterwards.
var release string

// String returns the release, or else the version that the go command recorded
// for the module, or else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if module.Path != modulePath {
				continue
			}
			if module.Replace != nil {
				module = module.Replace
			}
			if module.Version != "" && module.Version != "(devel)" {
				return module.Version
			}
		}
	}
	return "devel"
}

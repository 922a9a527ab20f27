// Package wire is the first to see what stands behind open.Writer.
package wire

import (
	"example.com/passes/hook"
	"example.com/passes/open" // want `^lost-update: at passes/open/open.go:22:\d+: Restock `
)

var Writer open.Writer = hook.Stock{}

// Package meet is the first to see both left and right.
package meet

import (
	_ "example.com/passes/left"  // want `^write-skew: at passes/left/left.go:15:\d+: StartOffer .* LiftQuota`
	_ "example.com/passes/right" // want `^write-skew: at passes/right/right.go:15:\d+: LiftQuota .* StartOffer`
)

// Package above sees nothing that an import has not reported.
package above

import (
	_ "example.com/passes/left"
	_ "example.com/passes/meet"
	_ "example.com/passes/right"
)

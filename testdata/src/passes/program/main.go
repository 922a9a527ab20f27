// Program has the widest view of open.
package main

import _ "example.com/passes/wire" // want `^unanalyzed: at passes/open/open.go:40:\d+: .* Inspect `

func main() {}

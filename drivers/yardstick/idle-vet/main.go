// Idle-vet is a tool for go vet that holds only the idle analyzer.
package main

import (
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/isolint/isolint/drivers/idle"
)

func main() { unitchecker.Main(idle.Analyzer) }

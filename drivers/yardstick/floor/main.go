// Floor does the least that the command must: it loads packages, with their
// dependencies from export data, and builds their SSA.
package main

import (
	"log"
	"os"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa/ssautil"
)

func main() {
	pkgs, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax}, os.Args[1:]...)
	if err != nil {
		log.Fatal(err)
	}
	if packages.PrintErrors(pkgs) > 0 {
		os.Exit(1)
	}
	program, _ := ssautil.Packages(pkgs, 0)
	program.Build()
}

// Isolint proves a Go application's SQL transactions safe at their isolation
// levels, or shows the interleaving that breaks them.
//
//	isolint ./...
//	go vet -vettool=$(which isolint) ./...
//
// Run "isolint help" for the commands and flags.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/isolint/isolint/internal/cli"
	"github.com/isolint/isolint/internal/vettool"
)

func main() {
	if vettool.Called(os.Args[1:]) {
		exitOn(vettool.Run())
		return
	}
	dir, err := os.Getwd()
	exitOn(err)
	os.Exit(cli.Run(context.Background(), dir, os.Args[1:], os.Stdout, os.Stderr))
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "isolint:", err)
		os.Exit(1)
	}
}

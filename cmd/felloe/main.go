// Felloe is a notes hub for teams, and the client that keeps a folder in sync with one.
package main

import (
	"os"

	"github.com/felloe/felloe/internal/cli"
)

func main() { os.Exit(cli.Main()) }

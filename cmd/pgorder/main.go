// Command pgorder finds the order hidden in PostgreSQL tables, and puts it to work.
package main

import (
	"os"

	"github.com/pgorder/pgorder/cmd/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

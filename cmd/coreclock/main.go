// Command coreclock runs, serves and audits combinatorial clock auctions.
package main

import (
	"os"

	"github.com/coreclock/coreclock/internal/cli"
)

// version is set when a release is built.
var version string

func main() { os.Exit(cli.Main(version)) }

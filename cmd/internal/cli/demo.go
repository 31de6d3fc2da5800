package cli

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/demo"
)

func newDemoCommand(a *app) *cobra.Command {
	tour := &demo.Tour{
		Out:    a.stdout,
		Notify: func(message string) { a.notef("%s", message) },
		Pgorder: func(ctx context.Context, args []string) int {
			return run(ctx, append(args, "--quiet", "--config", os.DevNull), &app{stdin: a.stdin, stdout: a.stdout, stderr: a.stderr})
		},
	}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "See pgorder at work on a throwaway PostgreSQL",
		Long: `Start a PostgreSQL in a temporary folder, fill it with a small warehouse, profile that,
catch a bad row, speed up a slow query, and clean up. No database of yours is touched.

The server's programs come from PGORDER_PG_BIN, PATH, pg_config or the usual folders.
Where there are none, micromamba fetches them once from conda-forge into a cache.`,
		Example: "  pgorder demo\n  pgorder demo --keep",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return tour.Run(cmd.Context()) },
	}
	cmd.Flags().BoolVar(&tour.Keep, "keep", false, "leave the server running, and print its DSN")
	return cmd
}

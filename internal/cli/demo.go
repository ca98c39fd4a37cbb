package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/felloe/felloe/internal/cli/demo"
)

func newDemo() *cobra.Command {
	var port uint16
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try Felloe on a throwaway hub with sample notes",
		Long: `Try Felloe on a throwaway hub with sample notes, and one account named after each role.

Only this machine can reach it. It reads no FELLOE_ variable, and is erased when you stop it.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), port, func(d demo.Demo) error {
				var links strings.Builder
				for _, account := range d.Accounts {
					fmt.Fprintf(&links, "  %-10s %s\n", account.Username, account.Link)
				}
				_, err := fmt.Fprintf(cmd.OutOrStdout(), `A demo hub is running on %s
Open a link to sign in. Use a private window to be two people at once.

%s
Every account's password is %s
Ctrl-C stops the hub and erases it.
`, d.URL, &links, d.Password)
				return err
			})
		},
	}
	cmd.Flags().Uint16Var(&port, "port", 0, "port on 127.0.0.1 (default: a free one)")
	return cmd
}

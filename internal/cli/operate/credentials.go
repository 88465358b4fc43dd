package operate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// NewCredentials returns the credentials command.
func NewCredentials() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "credentials",
		Short: "Issue, list and withdraw credentials, tokens and sign-in links, with no restart",
		Long: `These commands take the authority's key, which serve or cluster created, and work
on the running NATS servers.`,
		Example: `  coreclock credentials issue --auction spectrum --bidder north -o north.creds
  coreclock credentials list
  coreclock credentials withdraw --auction spectrum --bidder north`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return cmdutil.BadInput(errors.New("say what to do with credentials: issue, token, link, list or withdraw"))
		},
	}
	cmd.AddCommand(newIssue(), newToken(), newLink(), newListCredentials(), newWithdraw())
	return cmd
}

func newIssue() *cobra.Command {
	var (
		registry registryFlags
		holder   access.Holder
		path     string
	)
	cmd := &cobra.Command{
		Use:   "issue -o FILE",
		Short: "Write a new credentials file",
		Long: `Issue writes credentials that work at once. A bidder's are for one auction. Those
of the other roles are for every auction, unless --auction names one.`,
		Example: `  coreclock credentials issue --auction spectrum --bidder north -o north.creds
  coreclock credentials issue --role public --auction spectrum -o press.creds`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkHolder(&holder); err != nil {
				return err
			}
			if err := cmdutil.ClaimSecret(cmd, path); err != nil {
				return err
			}
			return registry.with(cmd, func(r *access.Registry) error {
				credentials, id, err := r.Issue(cmd.Context(), holder)
				if err != nil {
					return err
				}
				if err := atomicfile.WriteNew(path, credentials); err != nil {
					issued := access.Issued{ID: id, Holder: holder, Kind: access.FileKind, Since: time.Now()}
					return errors.Join(cmdutil.BadInput(err), r.Withdraw(cmd.Context(), issued))
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s, with the id %s.\n", atomicfile.Name(path), id)
				if holder.Role == wire.Bidder {
					registry.warnOfUnknownBidder(cmd, holder, credentials.Option())
				}
				return nil
			})
		},
	}
	registry.register(cmd)
	registerHolder(cmd, &holder)
	cmd.Flags().StringVarP(&path, "output", "o", "",
		"write the credentials to this new `file`, or to standard output for -")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

func newListCredentials() *cobra.Command {
	var registry registryFlags
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the files, tokens and links that have been issued",
		Long: `A file or a token is valid or withdrawn. A link is unused, in use, signed out,
expired or withdrawn. It is disputed if its holder found it used, and signed the
other browser out: send that person a new one.`,
		Example: "  coreclock credentials list",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return registry.with(cmd, func(r *access.Registry) error {
				list, err := r.List(cmd.Context())
				if err != nil {
					return err
				}
				var links []access.Link
				err = registry.withSignIns(cmd, list, func(ctx context.Context, s *access.SignIns) (err error) {
					links, err = s.Links(ctx)
					return err
				})
				// The store of sign-ins forgets a link only when it can no longer be in use.
				unlisted := access.LinkExpired
				if err != nil {
					unlisted = "unknown"
					fmt.Fprintf(cmd.ErrOrStderr(), "Warning: the states of links cannot be read: %v.\n", err)
				}
				_, err = io.WriteString(cmd.OutOrStdout(),
					display.StyleOf(cmd.OutOrStdout()).Table(credentialsTable(list, links, unlisted)))
				return err
			})
		},
	}
	registry.register(cmd)
	return cmd
}

// credentialsTable takes the state of a link that is not among the links.
func credentialsTable(list []access.Issued, links []access.Link, unlisted access.LinkState) *display.Table {
	table := display.NewTable("Role", "Auction", "Bidder", "State", "Since", "Id", "Name", "Kind")
	for _, issued := range list {
		state := "valid"
		if i := slices.IndexFunc(links, func(l access.Link) bool { return l.ID == issued.ID }); i >= 0 {
			issued.Kind, state = access.LinkKind, string(links[i].State)
			if links[i].State == access.LinkInUse && !issued.Withdrawn {
				issued.Since = links[i].Used.UTC()
			}
		} else if issued.Kind == access.LinkKind {
			state = string(unlisted)
		}
		if issued.Withdrawn {
			state = "withdrawn"
		}
		table.Add(string(issued.Role), cmp.Or(display.Text(issued.Auction), "(every)"), display.Text(issued.Bidder),
			state, issued.Since.Format(time.RFC3339), issued.ID,
			display.Text(issued.Name), cmp.Or(string(issued.Kind), "unknown"))
	}
	return table
}

func newWithdraw() *cobra.Command {
	var (
		registry registryFlags
		holder   access.Holder
		id, name string
	)
	cmd := &cobra.Command{
		Use:   "withdraw",
		Short: "End credentials, and the connections that use them",
		Long: `Withdraw ends one file, token or link, by its id, or all that were issued with the
given --role, --auction and --bidder. With --name it ends only that person's
links. Bids that they placed stay in the log.`,
		Example: `  coreclock credentials withdraw --auction spectrum --bidder north
  coreclock credentials withdraw --auction spectrum --bidder north --name "Ada Lovelace"
  coreclock credentials withdraw --role public`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if id == "" {
				if err := checkHolder(&holder); err != nil {
					return err
				}
			}
			// An empty name, as from a variable that is not set, must not mean everyone.
			named := cmd.Flags().Changed("name")
			return registry.with(cmd, func(r *access.Registry) error {
				list, err := r.List(cmd.Context())
				if err != nil {
					return err
				}
				// A withdrawal that was already made is sent again, in case a server missed it.
				list = slices.DeleteFunc(list, func(issued access.Issued) bool {
					return issued.ID != id && issued.Holder != holder || named && (name == "" || issued.Name != name)
				})
				return registry.withdraw(cmd, r, list)
			})
		},
	}
	registry.register(cmd)
	registerHolder(cmd, &holder)
	cmd.Flags().StringVar(&id, "id", "", "the `id` of one file, token or link")
	cmd.Flags().StringVar(&name, "name", "", "only the links of the person with this `name`")
	for _, flag := range []string{"role", "auction", "bidder", "name"} {
		cmd.MarkFlagsMutuallyExclusive("id", flag)
	}
	return cmd
}

func (f *registryFlags) withdraw(cmd *cobra.Command, r *access.Registry, list []access.Issued) error {
	if len(list) == 0 {
		return cmdutil.BadInput(errors.New("no such credentials have been issued: see 'coreclock credentials list'"))
	}
	for _, issued := range list {
		if err := r.Withdraw(cmd.Context(), issued); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Withdrew %s.\n", issued.ID)
	}
	err := f.withSignIns(cmd, list, func(ctx context.Context, s *access.SignIns) (err error) {
		for _, issued := range list {
			if err == nil && mayBeLink(issued) {
				err = s.NoteWithdrawal(ctx, issued.ID)
			}
		}
		return err
	})
	if err != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Warning: the credentials have ended, but the auctioneer's list of links "+
			"will not say so until this command is run again: %v.\n", err)
	}
	return nil
}

func registerHolder(cmd *cobra.Command, h *access.Holder) {
	flags := cmd.Flags()
	flags.StringVar((*string)(&h.Role), "role", "",
		"the holder's `role`, if not a bidder: public, auctioneer, monitor, worker, or system for the bidding system")
	flags.StringVar(&h.Auction, "auction", "", "the `id` of the one auction that the credentials are for")
	flags.StringVar(&h.Bidder, "bidder", "", "the bidder's `id`")
	_ = cmd.RegisterFlagCompletionFunc("role", cobra.FixedCompletions(
		[]string{string(wire.Public), string(wire.Auctioneer), string(wire.System), string(wire.Monitor),
			string(wire.Worker)}, cobra.ShellCompDirectiveNoFileComp))
}

// checkHolder checks the holder that the flags describe, and fills in the role of a bidder.
func checkHolder(h *access.Holder) error {
	if h.Role == "" && h.Bidder == "" {
		return cmdutil.BadInput(errors.New("say whose credentials they are, with --auction and --bidder, " +
			"or with --role"))
	}
	if h.Role == "" {
		h.Role = wire.Bidder
	}
	if err := h.Check(); err != nil {
		return cmdutil.BadInput(err)
	}
	return nil
}

// registryFlags are the flags of every command that takes the authority's key.
type registryFlags struct {
	conn      cmdutil.ConnFlags
	authority string
}

func (f *registryFlags) register(cmd *cobra.Command) {
	f.conn.RegisterServer(cmd, cmdutil.DefaultURL)
	cmd.Flags().StringVar(&f.authority, "authority", access.KeyPath(service.KeysDir(cmdutil.DefaultStore)),
		"the `file` with the authority's key")
	cmdutil.FlagsFromEnvironment(cmd)
}

func (f *registryFlags) with(cmd *cobra.Command, use func(*access.Registry) error) error {
	authority, err := f.readAuthority()
	if err != nil {
		return err
	}
	registrar, err := authority.Registrar()
	if err != nil {
		return err
	}
	conn, err := f.conn.Connect(registrar.Option())
	if err != nil {
		return err
	}
	defer conn.Close()
	registry := authority.Registry(conn)
	if err := registry.RepeatWithdrawals(cmd.Context()); err != nil {
		return err
	}
	return use(registry)
}

func (f *registryFlags) readAuthority() (*access.Authority, error) {
	authority, err := access.ReadAuthority(f.authority)
	if err != nil {
		return nil, cmdutil.BadInput(fmt.Errorf("--authority: %w", err))
	}
	return authority, nil
}

// connect logs in with credentials that the authority makes for the occasion.
func (f *registryFlags) connect(issue func(*access.Authority) (access.Credentials, error)) (*nats.Conn, error) {
	authority, err := f.readAuthority()
	if err != nil {
		return nil, err
	}
	credentials, err := issue(authority)
	if err != nil {
		return nil, err
	}
	return f.conn.Connect(credentials.Option())
}

// warnOfUnknownBidder catches a misspelt name. It says nothing if it cannot tell.
func (f *registryFlags) warnOfUnknownBidder(cmd *cobra.Command, h access.Holder, login nats.Option) {
	conn, err := f.conn.ConnectCaller(login)
	if err != nil {
		return
	}
	defer conn.Close()
	answer, err := wire.Call(cmd.Context(), conn, wire.RequestSubject(h.Auction, wire.Position), nil, 2*time.Second)
	if err == nil && answer.Header.Get(micro.ErrorHeader) == string(auction.CodeUnknownBidder) {
		fmt.Fprintf(cmd.ErrOrStderr(),
			"Warning: auction %q is open and has no bidder %q, so these credentials cannot bid in it.\n",
			h.Auction, h.Bidder)
	}
}

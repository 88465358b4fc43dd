package conduct

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// NewKeygen returns the keygen command.
func NewKeygen() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "keygen -o FILE",
		Short: "Make a key with which to sign bids, or the auctioneer's commands",
		Long: `Keygen writes a new Ed25519 private key, and prints its public key. Run it on the
signer's own machine. Only the public key goes into the set-up, as a bidder's
"public_key" or as the "conduct_key". The file is PKCS #8 in PEM, as
'openssl genpkey -algorithm ed25519' writes.`,
		Example: "  coreclock keygen -o north.key",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmdutil.ClaimSecret(cmd, path); err != nil {
				return err
			}
			public, private, err := ed25519.GenerateKey(nil)
			if err != nil {
				return err
			}
			encoded, err := x509.MarshalPKCS8PrivateKey(private)
			if err != nil {
				return err
			}
			text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded})
			if err := atomicfile.WriteNew(path, text); err != nil {
				return cmdutil.BadInput(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), auction.FormatPublicKey(public))
			return err
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the private key to this new `file`")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

func readPrivateKey(path string) (ed25519.PrivateKey, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode(text); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes) // Any failure gets the message below.
		if key, isEd25519 := parsed.(ed25519.PrivateKey); isEd25519 {
			return key, nil
		}
	}
	return nil, fmt.Errorf("%s is not an Ed25519 private key in PEM: 'coreclock keygen' writes one", path)
}

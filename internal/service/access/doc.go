// Package access decides who can reach what on NATS.
//
// The log lives in one NATS account, which only the service joins. Each
// credentials file is the only user of an account of its own. That account has
// no JetStream, and imports just the subjects that [wire.GrantFor] lists. Nothing
// that a caller publishes, subscribes to or names as a reply subject therefore
// exists for any other caller.
//
// An [Authority] holds the key that signs accounts. A [Registry] uses it to add
// accounts to running servers, and to withdraw them.
//
// # Invariants
//
//   - A caller's role and name come from the subject to which its account maps
//     its requests, and never from anything that the caller sends.
//   - A withdrawal is permanent. New credentials always get a new account.
package access

// Package conformance has only tests. Each runs against NATS and against HTTP, so that the two
// transports keep the same roles, limits, receipts and secrets.
package conformance

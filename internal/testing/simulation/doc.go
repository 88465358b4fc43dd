// Package simulation holds the deterministic simulation of the service. It has only tests.
//
// A run starts two serve processes and a remote worker. They are the real code, from
// api.Service down to the processor, the timer, the group commit, the coordinator and
// the solver. Only what lies beyond NATS is a stand-in: the log, the queue of solves, the
// store of proofs and the bus. The clock is the fake one of package testing/synctest.
//
// Every call that leaves a process, and every place where two goroutines could race, stops
// at the scheduler. That lets them go one at a time, in an order and after delays that it
// draws from the seed. The seed also makes the auction, the callers and the faults, so it
// reproduces a run step for step.
//
// Callers of every role send every verb, allowed or not, with repeats and delays. Processes
// crash, drain, are cut off and slow down, and appends are lost or land late. After each
// step the checker holds the service to the promises that checker_test.go lists.
//
//	go test ./internal/testing/simulation                           # a quick part
//	go test ./internal/testing/simulation -run Random -seeds 10000  # a long run
//	go test ./internal/testing/simulation -run Random -first 4711 -seeds 1 -trace-steps
//
// A failure prints its seed. ".ci/check-simulation" takes known fixes out of the service,
// one at a time, and makes sure that the simulation finds each fault again.
package simulation

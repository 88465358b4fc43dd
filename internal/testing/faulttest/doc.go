// Package faulttest kills, freezes and starves real coreclock and nats-server
// processes on loopback while bidders bid, and then audits the log. It has only
// tests, which run on Linux. By default each fault strikes once. With more
// -faults, as in .ci/run, bidders also bid at full speed throughout, and processes
// use every core. For a long run, with other timing:
//
//	go test ./internal/testing/faulttest -v -faults 25 -seed 2 -timeout 30m
package faulttest

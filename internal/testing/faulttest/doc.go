// Package faulttest kills, freezes and starves real coreclock and nats-server
// processes on loopback while bidders bid, and then audits the log. It has only
// tests, which run on Linux. For a longer run, with other timing:
//
//	go test ./internal/testing/faulttest -v -faults 25 -seed 2 -timeout 30m
package faulttest

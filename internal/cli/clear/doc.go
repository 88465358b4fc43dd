// Package clear holds the commands that read an auction's bids from files and
// find its winners and prices.
package clear

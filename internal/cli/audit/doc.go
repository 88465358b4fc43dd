// Package audit holds the commands that check or explain an auction after the
// event, most of them from its archive.
package audit

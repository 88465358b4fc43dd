// Package conduct holds the commands that take part in a live auction. Each is a
// client of the protocol, with the rights of its credentials file.
package conduct

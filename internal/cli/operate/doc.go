// Package operate holds the commands that start the service and look after its
// store and its credentials.
package operate

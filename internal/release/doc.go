// Package release has no code of its own. Its test checks that the release
// archives hold every file that the manual uses, and the command in licences
// collects the licences that they must ship.
package release

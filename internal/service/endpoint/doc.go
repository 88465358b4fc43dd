// Package endpoint is the face of the service on NATS. It takes JSON requests,
// has the processor decide the commands and the projector answer the queries,
// and runs the feed that publishes the topics.
//
// A request passes through these steps:
//
//  1. The subscription of its verb reads who sent it, and charges it to that
//     caller's quota (limits.go). This step never waits, because it holds up
//     every other request with the same verb.
//  2. If the request comes in parts, they are collected (transfer.go).
//  3. A goroutine of its own runs the verb's handler (routes.go), so that a
//     slow auction holds up no other.
//  4. The reply is sent, or else as much of the error as the caller may see
//     (problem.go).
//
// No quota is shared between callers, so a refusal never tells one of another's
// load. A panic in any step fails that request alone. Logs, metrics and headers
// never hold a bid or other text of a caller.
//
// Every command of package auction gets its verb and its handler without any
// code here. A new query needs one entry in the table of routes.
package endpoint

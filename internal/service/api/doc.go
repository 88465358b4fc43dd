// Package api is the service behind any transport. A caller, a verb and a body go into
// [Service.Handle], and a reply comes out. Roles, quotas and times of arrival are decided
// here, so that none of them depends on how a request came. Packages natsapi and httpapi
// are the adapters.
//
// A request passes through these steps:
//
//  1. Its auction's id is checked, then its caller's role, and it is charged to that
//     caller's quota (limits.go). None of this waits for anything, or holds anything.
//  2. A bid or a close is noted as having arrived, as soon as all of it is here.
//  3. A goroutine of its own runs the verb's handler (routes.go), so that a slow auction
//     holds up no other. The processor decides a command, and the projector answers a query.
//  4. The reply is sent, or else as much of the error as the caller may see (problem.go).
//
// No quota is shared between callers, so a refusal never tells one of another's
// load. A panic in any step fails that request alone. Logs and metrics never hold a bid.
//
// Every command of package auction gets its verb and its handler without any
// code here. A new query needs one entry in the table of routes.
package api

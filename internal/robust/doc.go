// Package robust decides whether programs are robust at their isolation levels:
// whether every execution that the levels allow is conflict-serializable. It
// knows neither Go nor SQL. docs/model.md states the rule.
//
// A program is compiled once into a body: its loops are unfolded (unfold.go), its
// paths become a flow (flow.go) and its accesses operations (operation.go), of
// which a long program's repeats are set aside (twins.go). A [Workload] indexes the
// operations by table, in groups of one shape (index.go).
//
// To judge a read, the search (search.go) follows the conflicts that may exist
// (conflict.go) out of the read and back into its program (approach.go), by way of
// one instance (pair.go) or several (ring.go, walk.go, chain.go), and puts each
// candidate cycle to the rule (rule.go). The rule unifies the terms that the cycle's
// conflicts force to be equal (equalities.go) and looks for an obstacle that no
// committing path avoids (obstacle.go): a lock (locks.go), the first updater's win,
// a refinement (refinements.go) or the server's own check.
//
// Conflicts are "may" and obstacles are "must", so every approximation errs
// towards a witness. A search that passes its bound (effort.go) decides nothing.
package robust

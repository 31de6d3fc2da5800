// Package advise finds faster forms of slow queries.
//
// Take statements from [Script], [Log] or [Costliest], and pass them to [Run]. It asks
// sqlgen/rewrite for rewrites, keeps those that improve the plan, and verifies on the whole
// table each dependency that they rely on. Unless [Options.Analyze] is set, it never runs
// the statements themselves. Every transaction is read-only.
package advise

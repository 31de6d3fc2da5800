// Package advise finds faster forms of slow queries.
//
// Take statements from package workload or [Advisor.Costliest], and pass them to
// [Advisor.Advise]. It asks package rewrite for rewrites, keeps those that improve the plan,
// and verifies on the whole table each dependency that they rely on. Unless [Options.Analyze]
// is set, it never runs the statements themselves. Every transaction is read-only.
package advise

//go:build !unix

package dirstate

// inheritOwner has nothing to do where files inherit their folder's access rules.
func inheritOwner(string) {}

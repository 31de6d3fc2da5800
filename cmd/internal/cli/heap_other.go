//go:build !linux || race

package cli

// useHugePages does nothing here. The race detector would touch memory for all of the block.
func useHugePages(int64) {}

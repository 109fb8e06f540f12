//go:build !linux

package limit

func askForHugePages() {}

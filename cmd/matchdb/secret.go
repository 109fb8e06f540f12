package main

import (
	"fmt"
	"os"
	"strings"
)

const passwordVariable = "MATCHDB_PASSWORD"

func readFirstLine(path string) (string, error) {
	contents, err := os.ReadFile(path)
	line, _, _ := strings.Cut(strings.TrimPrefix(string(contents), "\ufeff"), "\n")
	return strings.TrimSuffix(line, "\r"), err
}

// readSecret is readFirstLine for what must not be empty.
func readSecret(path string) (string, error) {
	secret, err := readFirstLine(path)
	if secret == "" && err == nil {
		return "", fmt.Errorf("the first line of %s is empty", path)
	}
	return secret, err
}

// secretFrom reads a file if one is named, and otherwise the environment.
func secretFrom(path, variable string) (string, error) {
	if path == "" {
		return os.Getenv(variable), nil
	}
	return readSecret(path)
}

package main

import (
	"fmt"
	"os"
	"strings"
)

const passwordVariable = "MATCHDB_PASSWORD"

// readSecret returns a file's first line.
func readSecret(path string) (string, error) {
	contents, err := os.ReadFile(path)
	secret, _, _ := strings.Cut(strings.TrimPrefix(string(contents), "\ufeff"), "\n")
	if secret = strings.TrimSuffix(secret, "\r"); secret == "" && err == nil {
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

// Package commands tests the commands and flags of the binary.
package commands

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

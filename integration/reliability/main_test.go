// Package reliability tests durability and isolation under faults.
package reliability

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

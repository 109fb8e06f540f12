// Package clients runs real drivers, ORMs and tools against the binary, and the examples of the docs.
package clients

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

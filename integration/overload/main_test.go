// Package overload tests the limits, and many clients at once.
package overload

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// Package published holds answers on public data sets to the published figures.
package published

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// Package cluster tests several nodes on one TiKV cluster.
package cluster

import (
	"testing"

	"matchdb/integration/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

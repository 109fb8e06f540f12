package match_test

import (
	"testing"

	"matchdb/engine/enginetest"
)

func TestScripts(t *testing.T) { enginetest.RunScripts(t, "testdata/*.txt") }

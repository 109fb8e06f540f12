package kv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestThePartsOfACommitMakeUpItsWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	txn, written := &Txn{}, map[string]string{}
	txn.buffer = txn.buffer.writable()
	for step := range 3000 {
		key := []string{
			fmt.Sprintf("ascending/0/%05d", step), fmt.Sprintf("repeating/0/%d", random.IntN(30)), fmt.Sprintf("scattered/%d/%d", step%3, random.IntN(999)),
			fmt.Sprintf("%c%d", 'a'+random.IntN(26), random.IntN(9)),
		}[random.IntN(4)]
		if written[key] = fmt.Sprint(step); !txn.backlog.take([]byte(key), []byte(written[key]), txn.buffer) {
			txn.buffer.put([]byte(key), []byte(written[key]))
		}
	}
	var want []string
	for _, key := range slices.Sorted(maps.Keys(written)) {
		want = append(want, key+"="+written[key])
	}
	var commit Commit
	txn.fill(&commit)
	for _, parts := range []int{1, 2, 3, 7, 100, 5000} {
		var got []string
		for number := range parts {
			for key, value := range commit.Part(number, parts) {
				got = append(got, string(key)+"="+string(value))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d parts have %d pairs, which are not the %d that were written", parts, len(got), len(want))
		}
	}
}

package service

import (
	"strings"
	"testing"

	"matchdb/storage/kv"
)

func TestOnlyLoopbackGoesWithoutTLS(t *testing.T) {
	for address, allowed := range map[string]bool{
		"127.0.0.1:1": true, "[::1]:1": true, "localhost:1": true, ":1": false, "0.0.0.0:1": false, "192.0.2.1:1": false, "store.invalid:1": false,
	} {
		if _, err := (TLS{}).credentials("127.0.0.1:1", address); (err == nil) != allowed || err != nil && !strings.Contains(err.Error(), "mutual TLS") {
			t.Errorf("%s: %v", address, err)
		}
	}
	if _, err := (TLS{Cert: "cert.pem", Key: "key.pem"}).credentials("127.0.0.1:1"); err == nil || !strings.Contains(err.Error(), "needs all of") {
		t.Errorf("without a CA: %v", err)
	}
}

func TestTheLeadersHostComesFirst(t *testing.T) {
	members := []*member{{address: "a:1"}, {address: "b:1"}, {address: "c:1"}, {address: "b:2"}}
	for leader, want := range map[string]int{"a:9": 1, "b:9": 2, "d:9": 4, "": 4} {
		firsts := map[string]bool{}
		for id := range uint64(40) {
			order := byDistance(members, kv.Region{ID: 4 * id, Leader: leader})
			if firsts[order[0].address] = true; len(order) != len(members) || want < 4 && order[0].address[0] != leader[0] {
				t.Fatalf("a region at %q goes first to %s, of %d", leader, order[0].address, len(order))
			}
		}
		if len(firsts) != want {
			t.Errorf("regions at %q go first to %v", leader, firsts)
		}
	}
}

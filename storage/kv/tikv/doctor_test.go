package tikv_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// examine returns the subjects of the checks that fail.
func examine(t *testing.T, options tikv.Options) (failed []string) {
	count := 0
	must(t, tikv.Examine(t.Context(), options, func(finding tikv.Finding) {
		if count++; finding.Err != nil {
			failed = append(failed, finding.Subject)
			t.Log(finding)
		}
	}))
	if count < 14 {
		t.Errorf("there are only %d findings", count)
	}
	return failed
}

func TestTheDoctorLeavesASoundClusterAsItWas(t *testing.T) {
	options := tikvtest.Empty(t)
	store := openStore(t, options)
	must(t, set(t, store, "mine", "changed"))
	if failed := examine(t, options); failed != nil {
		t.Errorf("these fail: %q", failed)
	}
	expectKeys(t, store, "changed")
}

func TestTheDoctorFindsWhatAClusterLacks(t *testing.T) {
	eachMutation := func(r *tikvrpc.Request, change func(*kvrpcpb.Mutation)) {
		if r.Type == tikvrpc.CmdPrewrite {
			for _, m := range r.Prewrite().Mutations {
				change(m)
			}
		}
	}
	for subject, spoil := range map[string]func(r *tikvrpc.Request){
		"A snapshot": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdScan && strings.HasSuffix(string(r.Scan().StartKey), "added") {
				r.Scan().Version += 1 << 40
			}
		},
		"Scans": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdScan && r.Scan().Reverse {
				r.Scan().Limit /= 2
			}
		},
		"A reader pushes": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdCommit && strings.HasSuffix(string(r.Commit().Keys[0]), "pushed") {
				r.Commit().CommitVersion += 1 << 30
			}
		},
		"A read without": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdGet && r.Get().Version == math.MaxUint64 {
				r.Get().Version = 1
			}
		},
		"A lock excludes": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdScanLock {
				r.ScanLock().MaxVersion = 0
			}
		},
		"The change log": func(r *tikvrpc.Request) {
			eachMutation(r, func(m *kvrpcpb.Mutation) {
				if strings.Contains(string(m.Key), "@") && strings.HasSuffix(string(m.Value), "late pessimistic") {
					m.Op = kvrpcpb.Op_Lock
				}
			})
		},
		"A range": func(r *tikvrpc.Request) {
			if r.Type == tikvrpc.CmdDeleteRange {
				r.DeleteRange().EndKey = r.DeleteRange().StartKey
			}
		},
	} {
		t.Run(subject, func(t *testing.T) {
			t.Parallel()
			cluster, options := tikvtest.Mock(t, mockcluster.Options{})
			cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
				spoil(request)
				serve()
				return nil
			})
			failed := examine(t, options)
			if !slices.ContainsFunc(failed, func(s string) bool { return strings.HasPrefix(s, subject) }) {
				t.Errorf("only these fail: %q", failed)
			}
		})
	}
}

package tikv_test

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tikv/client-go/v2/config"

	"matchdb/internal/certtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

var (
	must       = kvtest.Must
	everything = kv.Range{Start: []byte{0}, End: []byte{0xff}}
)

func openStore(t *testing.T, options tikv.Options) *kv.Store {
	return kvtest.StoreOn(t, tikvtest.Open(t, options))
}

func set(t *testing.T, store *kv.Store, value string, keys ...string) error {
	return store.Update(t.Context(), func(txn *kv.Txn) (err error) {
		for _, key := range keys {
			err = errors.Join(err, txn.Set([]byte(key), []byte(value)))
		}
		return err
	})
}

func expectKeys(t *testing.T, store *kv.Store, want ...string) {
	t.Helper()
	if got := kvtest.Keys(t, store, everything); !slices.Equal(got, want) {
		t.Fatalf("the store has %q; want %q", got, want)
	}
}

func TestConformance(t *testing.T) {
	kvtest.Run(t, func(t *testing.T) kv.Backend { return tikvtest.Open(t, tikvtest.Empty(t)) })
}

func TestConformanceInAKeyspaceWithTinyRegionsAndFaults(t *testing.T) {
	kvtest.Run(t, func(t *testing.T) kv.Backend {
		cluster, options := tikvtest.Mock(t, mockcluster.Options{RegionKeys: 48})
		cluster.SetFaultRate(0.02)
		options.Keyspace, options.LeaveGC = "graphs", true
		return tikvtest.Open(t, options)
	})
}

func TestPrefixesAndKeyspacesKeepStoresApart(t *testing.T) {
	_, options := tikvtest.Mock(t, mockcluster.Options{})
	options.LeaveGC = true
	var stores []*kv.Store
	for i, names := range [][2]string{{"a", ""}, {"ab", ""}, {"a", "one"}, {"a", "two"}} {
		options.Prefix, options.Keyspace = names[0], names[1]
		stores = append(stores, openStore(t, options))
		must(t, set(t, stores[i], "v", fmt.Sprint("b", i)))
	}
	for i, store := range stores {
		expectKeys(t, store, fmt.Sprint("b", i))
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	_, mock := tikvtest.Mock(t, mockcluster.Options{})
	for want, options := range map[string]tikv.Options{
		"no address": {},
		"key prefix": {PD: mock.PD, Prefix: "a/b"},
	} {
		if _, err := tikv.Open(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func TestATiKVThatHidesLocksIsRefused(t *testing.T) {
	for version, isRefused := range map[string]bool{"7.5.6": true, "v6.1.0": true, "8.0.0": false, "10.1.0-alpha": false} {
		_, options := tikvtest.Mock(t, mockcluster.Options{Version: version})
		backend, err := tikv.Open(t.Context(), options)
		if err == nil {
			must(t, backend.Close())
		}
		if (err != nil) != isRefused || isRefused && !strings.Contains(err.Error(), "8.0 or later") {
			t.Errorf("%s: got %v", version, err)
		}
	}
}

func TestTLSIsNeverDroppedInSilence(t *testing.T) {
	t.Cleanup(config.UpdateGlobal(func(*config.Config) {}))
	_, plain := tikvtest.Mock(t, mockcluster.Options{})
	cert, key := certtest.New(t)
	for _, c := range []struct{ scheme, ca, cert, key, want string }{
		{"", cert, "", "", "needs all of"},
		{"", cert, cert, "", "needs all of"},
		{"", "", cert, key, "needs all of"},
		{"https://", "", "", "", "asks for TLS"},
		{"http://", cert, cert, key, "asks for plain text"},
	} {
		options := tikv.Options{PD: []string{c.scheme + plain.PD[0]}, CA: c.ca, Cert: c.cert, Key: c.key}
		if _, err := tikv.Open(t.Context(), options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestTLS(t *testing.T) {
	t.Cleanup(config.UpdateGlobal(func(*config.Config) {}))
	cert, key := certtest.New(t)
	pair, err := tls.LoadX509KeyPair(cert, key)
	must(t, err)
	_, options := tikvtest.Mock(t, mockcluster.Options{TLS: &tls.Config{Certificates: []tls.Certificate{pair}, ClientAuth: tls.RequireAnyClientCert}})
	options.CA, options.Cert, options.Key = cert, cert, key
	store := openStore(t, options)
	must(t, set(t, store, "v", "k"))
	expectKeys(t, store, "k")
}

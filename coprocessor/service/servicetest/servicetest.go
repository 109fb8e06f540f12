// Package servicetest runs coprocessor services in the test's own process.
package servicetest

import (
	"testing"

	"matchdb/coprocessor/service"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/tikvtest"
)

// Start starts a service on a free port, with a connection to the cluster of its own. It lasts as long as the test.
func Start(t testing.TB, options tikv.Options, security service.TLS) *service.Server {
	t.Helper()
	options.ReadOnly = true
	cluster := tikvtest.Open(t, options)
	t.Cleanup(func() {
		if err := cluster.Close(); err != nil {
			t.Error(err)
		}
	})
	server, err := service.Serve("127.0.0.1:0", cluster, security)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

// Addresses starts so many services, without TLS.
func Addresses(t testing.TB, options tikv.Options, count int) (addresses []string) {
	t.Helper()
	for range count {
		addresses = append(addresses, Start(t, options, service.TLS{}).Addr().String())
	}
	return addresses
}

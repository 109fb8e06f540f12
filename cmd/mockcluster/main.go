// Command mockcluster stands in for a TiKV cluster in tests. It keeps nothing on disk.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/pingcap/log"
	"go.uber.org/zap"

	"matchdb/storage/kv/tikv/mockcluster"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "mockcluster:", err)
		os.Exit(1)
	}
}

func run() error {
	var options mockcluster.Options
	flag.StringVar(&options.Listen, "listen", "127.0.0.1:2379", "the `address` to give to --pd")
	flag.IntVar(&options.Stores, "stores", mockcluster.DefaultStores, "how many stores to run")
	flag.IntVar(&options.RegionKeys, "region-keys", mockcluster.DefaultRegionKeys, "how many keys make a region split")
	delay := flag.Duration("delay", 0, "time to add to each request")
	faultRate := flag.Float64("fault-rate", 0, "the share of requests that find their leader moved or are refused")
	flag.Parse()

	// The mock would report each conflict on standard output, under a lock, and so hang once nobody reads that.
	log.ReplaceGlobals(zap.NewNop(), &log.ZapProperties{Level: zap.NewAtomicLevel()})

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	cluster, err := mockcluster.Start(options)
	if err != nil {
		return err
	}
	cluster.SetDelay(*delay)
	cluster.SetFaultRate(*faultRate)
	fmt.Println("The mock cluster is ready on", cluster.Address)
	<-ctx.Done()
	return cluster.Close()
}

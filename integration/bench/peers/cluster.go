package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"matchdb/storage/kv"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
)

const (
	// clusterDelay is added to each request to the mock, once the graph is loaded.
	clusterDelay = 5 * time.Millisecond
	// A warm node should take at most slowerOnCluster times as long as the embedded store, and so many round trips.
	slowerOnCluster, allowedRoundTrips = 1.5, 3
	// regionKeys gives the people graph some tens of regions.
	regionKeys = 1 << 18
)

// compareStores prints the times of the embedded store and of a warm node of a mock cluster, which has one coprocessor.
func compareStores(o *options, g *graph, dir string, files []csvFile) (err error) {
	embedded, err := startMatchDB(o.binary, g, filepath.Join(dir, "embedded"))
	defer func() { err = errors.Join(err, embedded.close()) }()
	if err != nil {
		return err
	}
	if _, _, err := embedded.load(files); err != nil {
		return err
	}
	cluster, err := mockcluster.Start(mockcluster.Options{RegionKeys: regionKeys})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cluster.Close()) }()
	port, err := freePort()
	if err != nil {
		return err
	}
	address := "127.0.0.1:" + strconv.Itoa(port)
	service := exec.Command(o.binary, "coprocessor", "--pd", cluster.Address, "--listen", address)
	if err := service.Start(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Process.Signal(syscall.SIGTERM), service.Wait()) }()
	node, err := startMatchDBOn(o.binary, g, filepath.Join(dir, "node"), "--pd", cluster.Address, "--coprocessor", address)
	defer func() { err = errors.Join(err, node.close()) }()
	if err != nil {
		return err
	}
	if _, err := node.fill(files, edgeKeys, ""); err != nil {
		return err
	}
	embedded.settle()
	node.settle()
	cluster.SetDelay(clusterDelay)
	roundTrip, err := timeRoundTrip(cluster.Address)
	if err != nil {
		return err
	}
	o.spellings = nil
	onDisk, onCluster := newResults(o, g), newResults(o, g)
	onDisk.askMatchDB(embedded)
	onCluster.askMatchDB(node)
	fmt.Print(reportStores(onDisk, onCluster, roundTrip))
	return errors.Join(slices.Concat(onDisk.failures, onCluster.failures)...)
}

// timeRoundTrip returns the median time of reading one key.
func timeRoundTrip(pd string) (roundTrip time.Duration, err error) {
	ctx := context.Background()
	backend, err := tikv.Open(ctx, tikv.Options{PD: []string{pd}, LeaveGC: true})
	if err != nil {
		return 0, err
	}
	store := kv.NewStore(backend)
	err = store.Read(ctx, func(r kv.Reader) (err error) {
		roundTrip, err = median(func(trial) ([]string, time.Duration, error) {
			began := time.Now()
			_, err := r.Get(ctx, []byte("absent"))
			return nil, time.Since(began), err
		}, []trial{{}}, 0)
		return err
	})
	return roundTrip, errors.Join(err, store.Close())
}

func reportStores(onDisk, onCluster *results, roundTrip time.Duration) string {
	var m markdown
	m.line("\n### %s on a warm node", onDisk.graph.name)
	m.line("\nA round trip takes %s ms. Each cell has the ms on the embedded store and on the node, "+
		"and the round trips that the node takes beyond %v times the former.", milliseconds(roundTrip), slowerOnCluster)
	header := []string{"Question"}
	for _, l := range onDisk.languages {
		header = append(header, string(l))
	}
	m.header(header...)
	var beyond []float64
	for _, q := range onDisk.questions {
		cells := []string{q.name}
		for _, l := range onDisk.languages {
			near, far := onDisk.times[l][q.name], onCluster.times[l][q.name]
			trips := (float64(far.Elapsed) - slowerOnCluster*float64(near.Elapsed)) / float64(roundTrip)
			if cells = append(cells, fmt.Sprintf("%v; %v; %.1f", near, far, trips)); near.finished() && far.Elapsed > 0 {
				beyond = append(beyond, trips)
			}
		}
		m.row(cells...)
	}
	if slices.Sort(beyond); len(beyond) > 0 {
		// The count is of whole round trips, since one of several requests at once takes a little longer than the one measured.
		within := len(those(beyond, func(trips float64) bool { return trips < allowedRoundTrips+0.5 }))
		m.line("\n%d of %d are within %d round trips, to the nearest one. The median is %.1f, and the worst %.1f.",
			within, len(beyond), allowedRoundTrips, beyond[len(beyond)/2], beyond[len(beyond)-1])
	}
	return m.String()
}

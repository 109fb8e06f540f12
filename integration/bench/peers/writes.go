package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

const insertEdge = "INSERT INTO knows VALUES ($a, $b, 1)"

// newEdges draws edges that the graph lacks. Each of the streams has its own.
func (g *graph) newEdges(stream, streams int) func() trial {
	random, drawn := rand.New(rand.NewPCG(uint64(stream), 7)), map[edge]bool{}
	return func() trial {
		for {
			e := edge{int32(random.IntN(len(g.people))), int32(random.IntN(len(g.people)))}
			if !g.knows.has(e.from, e.to) && !drawn[e] && int(e.from+e.to)%streams == stream {
				drawn[e] = true
				return g.trial(e.from, e.to)
			}
		}
	}
}

// The streams of new edges: one for a lone client, eight for as many, and the rest for writes beside queries.
const (
	loneStream, firstOfEight, firstBeside = 0, 1, 9
	besideClients, streams                = 4, firstBeside + besideClients
)

// insertRate returns the commits a second of clients that each insert one edge at a time.
func (s *server) insertRate(firstStream, clients int, period time.Duration) (float64, error) {
	ctx, cancel := context.WithTimeout(context.Background(), period)
	defer cancel()
	commits, err := s.write(ctx, firstStream, clients, 0, insertEdge)
	return float64(commits) / period.Seconds(), err
}

// write has each client run the statements in turn, one every interval if that is not 0, until ctx ends.
func (s *server) write(ctx context.Context, firstStream, clients int, interval time.Duration, queries ...string) (int64, error) {
	var statements []statement
	for _, query := range queries {
		run, err := s.prepare(query, patience)
		if err != nil {
			return 0, err
		}
		statements = append(statements, run)
	}
	var commits atomic.Int64
	var group sync.WaitGroup
	failures := make([]error, clients)
	for client := range clients {
		stream := firstStream + client
		if s.unwritten[stream] == nil {
			s.unwritten[stream] = s.graph.newEdges(stream, streams)
		}
		group.Go(func() {
			next, began := s.unwritten[stream], time.Now()
			for i := 0; ctx.Err() == nil && failures[client] == nil; i++ {
				time.Sleep(time.Until(began.Add(time.Duration(i) * interval)))
				_, _, failures[client] = statements[i%len(statements)](next())
				commits.Add(1)
			}
		})
	}
	group.Wait()
	return commits.Load(), errors.Join(failures...)
}

// whileWriting does work beside 1,000 commits a second, half of new edges and half of changed people. It
// returns the rate that was reached.
func (s *server) whileWriting(work func() error) (float64, error) {
	ctx, cancel := context.WithCancel(context.Background())
	began := time.Now()
	var workErr error
	go func() {
		defer cancel()
		workErr = work()
	}()
	commits, err := s.write(ctx, firstBeside, besideClients, besideClients*time.Millisecond, insertEdge, "UPDATE person SET age = 97 - age WHERE id = $a")
	<-ctx.Done()
	return float64(commits) / time.Since(began).Seconds(), errors.Join(err, workErr)
}

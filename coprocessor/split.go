package coprocessor

import (
	"bytes"
	"context"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/storage/kv"
)

// maxPartRanges keeps a request small. Only an IN list over a frontier gives more in one region.
const maxPartRanges = 4096

// part is the share of an input that lies in one region.
type part struct {
	region  kv.Region
	request *pb.Request
	// inputs has, for each range or key of the request, its index in the whole input.
	inputs []int
	// continues says that the part only carries on a range of the one before.
	continues      bool
	meetsOwnWrites bool

	// responses is closed once err is set.
	responses chan *pb.Response
	err       error
	cancel    context.CancelFunc
}

func (s *distributedScanner) newPart(region kv.Region) *part {
	return &part{region: region, request: &pb.Request{
		Realm: s.realm, Timestamp: kv.SnapshotOf(s.Reader).Timestamp(), SchemaVersion: s.Schema.Version,
		Plan: s.plan, Parameters: s.parameters, Session: s.session, MemoryLimit: s.Memory.Limit(),
	}}
}

// splitRanges returns parts whose entries, one part after another, are in the order of the input.
func (s *distributedScanner) splitRanges(ctx context.Context, input Input) (parts []*part, err error) {
	regions := locator{cluster: s.Services.Cluster()}
	written := slices.ContainsFunc(s.source.followsTo(input), func(rows kv.Range) bool { return kv.WritesIn(s.Reader, rows) })
	var pieces []piece
	for index, keys := range input.Ranges {
		if pieces, err = regions.cut(ctx, pieces[:0], keys); err != nil {
			return nil, err
		}
		if s.plan.Scan.GetRows().GetDescending() {
			slices.Reverse(pieces)
		}
		for i, piece := range pieces {
			if n := len(parts); n == 0 || parts[n-1].region.ID != piece.region.ID || len(parts[n-1].inputs) == maxPartRanges {
				parts = append(parts, s.newPart(piece.region))
			}
			p := parts[len(parts)-1]
			p.request.Ranges = append(p.request.Ranges, &pb.Range{Start: piece.Start, End: piece.End})
			p.request.CheckNeighbours = input.CheckNeighbours
			p.inputs, p.continues = append(p.inputs, index), i > 0
			p.meetsOwnWrites = p.meetsOwnWrites || written || kv.WritesIn(s.Reader, piece.Range)
		}
	}
	return parts, nil
}

// splitKeys returns one part for each region.
func (s *distributedScanner) splitKeys(ctx context.Context, keys [][]byte) (parts []*part, _ error) {
	regions, byRegion := locator{cluster: s.Services.Cluster()}, map[uint64]*part{}
	for index, key := range keys {
		region, err := regions.locate(ctx, key)
		if err != nil {
			return nil, err
		}
		p := byRegion[region.ID]
		if p == nil {
			p = s.newPart(region)
			byRegion[region.ID], parts = p, append(parts, p)
		}
		p.request.Keys, p.inputs = append(p.request.Keys, key), append(p.inputs, index)
		p.meetsOwnWrites = p.meetsOwnWrites || kv.WritesIn(s.Reader, kv.Range{Start: key, End: kv.Successor(key)})
	}
	return parts, nil
}

// locator finds regions. Stale ones cost speed only, since any service can read any key.
type locator struct {
	cluster kv.Cluster
	// last is known to hold the keys from this one on.
	last kv.Region
	from []byte
}

type piece struct {
	kv.Range
	region kv.Region
}

func (l *locator) locate(ctx context.Context, key []byte) (_ kv.Region, err error) {
	if l.from == nil || bytes.Compare(key, l.from) < 0 || l.last.End != nil && bytes.Compare(key, l.last.End) >= 0 {
		l.from = key
		l.last, err = l.cluster.Locate(ctx, key)
	}
	return l.last, err
}

// cut appends a range's pieces in ascending order.
func (l *locator) cut(ctx context.Context, pieces []piece, keys kv.Range) ([]piece, error) {
	for bytes.Compare(keys.Start, keys.End) < 0 {
		region, err := l.locate(ctx, keys.Start)
		if err != nil {
			return nil, err
		}
		next := piece{Range: keys, region: region}
		if region.End != nil && bytes.Compare(region.End, keys.End) < 0 {
			next.End = region.End
		}
		pieces, keys.Start = append(pieces, next), next.End
	}
	return pieces, nil
}

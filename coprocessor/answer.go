package coprocessor

import (
	"github.com/dolthub/go-mysql-server/sql"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/bug"
	"matchdb/storage/kv"
)

const (
	// responseBytes is the size of the values at which a response is sent, however few its entries.
	responseBytes = 1 << 20
	maxWarnings   = 64
)

// Answer runs a request on l's snapshot, and sends at least one response. It only reads the session,
// so several may run at once. A service and the node that stands in for it both end here.
func (l Local) Answer(ctx *sql.Context, request *pb.Request, send func(*pb.Response) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = bug.Report("a coprocessor plan", cause)
		}
	}()
	parameters := make(sql.Row, len(request.Parameters))
	for i, message := range request.Parameters {
		if parameters[i], err = decodeParameter(message); err != nil {
			return err
		}
	}
	s, err := l.prepare(ctx, request.Plan, parameters)
	if err != nil {
		return err
	}
	input := Input{Keys: request.Keys, CheckNeighbours: request.CheckNeighbours}
	for _, keys := range request.Ranges {
		input.Ranges = append(input.Ranges, kv.Range{Start: keys.GetStart(), End: keys.GetEnd()})
	}
	session, own := &warningKeeper{Session: ctx.Session}, *ctx
	own.Session = session
	stream := s.Open(&own, input)
	defer stream.Close()
	if err := sendEntries(stream, newEntryCodec(s), request.Skip, send); err != nil {
		return err
	}
	return send(&pb.Response{KeysRead: stream.KeysRead(), Warnings: session.warnings})
}

func sendEntries(stream Stream, codec entryCodec, skip uint64, send func(*pb.Response) error) error {
	for {
		// An aggregate's entries depend on this size, so it must be the same in every process.
		entries, err := stream.Next(drainBatch)
		if len(entries) == 0 || err != nil {
			return err
		}
		skipped := min(skip, uint64(len(entries)))
		for entries, skip = entries[skipped:], skip-skipped; len(entries) > 0; {
			response := &pb.Response{KeysRead: stream.KeysRead()}
			for ; len(entries) > 0 && len(response.Values) < responseBytes; entries = entries[1:] {
				if err := codec.encode(response, &entries[0]); err != nil {
					return err
				}
			}
			if err := send(response); err != nil {
				return err
			}
		}
	}
}

// warningKeeper keeps a request's first warnings from a session that others use too.
type warningKeeper struct {
	sql.Session
	warnings []*pb.Warning
}

func (k *warningKeeper) Warn(w *sql.Warning) {
	if len(k.warnings) < maxWarnings {
		k.warnings = append(k.warnings, &pb.Warning{Level: w.Level, Code: int32(w.Code), Message: []byte(w.Message)})
	}
}

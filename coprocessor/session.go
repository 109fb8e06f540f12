package coprocessor

import (
	"context"
	"errors"
	"time"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const maxWarnings = 64

// session is that of a request. It keeps the first warnings.
type session struct {
	settings map[string]string
	warnings []*pb.Warning
	// sent counts those that have gone to the node.
	sent int
}

func (s *session) Warn(level sqlerr.Level, code sqlerr.Code, message string) {
	if len(s.warnings) < maxWarnings {
		s.warnings = append(s.warnings, &pb.Warning{IsNote: level == sqlerr.Note, Code: int32(code), Message: []byte(message)})
	}
}

// sendingWarnings adds the new ones to each response, since a node with a LIMIT may not wait for the last.
func (s *session) sendingWarnings(send func(*pb.Response) error) func(*pb.Response) error {
	return func(response *pb.Response) error {
		response.Warnings, s.sent = s.warnings[s.sent:], len(s.warnings)
		return send(response)
	}
}

func (s *session) Setting(name string) string { return s.settings[name] }

func sessionMessage(c *expr.Context) *pb.Session {
	message := &pb.Session{
		Mode: uint32(c.Mode), Collation: uint32(c.Collation), Zone: c.Zone.String(), Began: c.Began.UnixMicro(), Settings: map[string]string{},
	}
	for _, name := range function.Settings {
		message.Settings[name] = c.Session.Setting(name)
	}
	return message
}

// contextOf returns one with the default settings if there is no message.
func contextOf(ctx context.Context, message *pb.Session) (*expr.Context, *session) {
	s := &session{settings: message.GetSettings()}
	c := &expr.Context{Context: ctx, Session: s, Mode: expr.DefaultMode, Collation: collation.Exact, Zone: time.UTC}
	if message == nil {
		return c, s
	}
	c.Mode, c.Collation, c.Began = expr.Mode(message.Mode), collation.ID(message.Collation), time.UnixMicro(message.Began)
	if zone := types.ZoneNamed(message.Zone); zone != nil {
		c.Zone = zone
	} else {
		c.Fail(errors.New("coprocessor: unknown time zone"))
	}
	return c, s
}

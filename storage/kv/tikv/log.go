package tikv

import (
	"log/slog"
	"os"
	"sync"

	"github.com/pingcap/log"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const etcdLogLevel = "ETCD_CLIENT_DEBUG"

// redirectLog keeps the client off standard output. It logs each retry, and reports what it cannot
// mend as an error anyway, so all of it goes to the debug level.
var redirectLog = sync.OnceFunc(func() {
	level := zap.NewAtomicLevelAt(zap.WarnLevel)
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{MessageKey: "message", SkipLineEnding: true})
	sink := zapcore.AddSync(debugWriter{})
	core := zapcore.NewCore(encoder, sink, level)
	// The etcd client that polls the safe point makes a logger of its own, and has no other way to be told.
	if os.Getenv(etcdLogLevel) == "" {
		_ = os.Setenv(etcdLogLevel, "error") // It fails only for a malformed name.
	}
	log.ReplaceGlobals(zap.New(core), &log.ZapProperties{Core: core, Syncer: sink, Level: level})
})

type debugWriter struct{}

func (debugWriter) Write(line []byte) (int, error) {
	slog.Debug("TiKV client", "message", string(line))
	return len(line), nil
}

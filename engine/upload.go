package engine

import (
	"errors"
	"io"
	"os"

	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
)

// upload keeps the file of a LOAD DATA LOCAL on disk, because a client sends it once and a conflict
// makes the statement read it again.
type upload struct {
	spool *os.File
	size  int64
	limit int64
}

func (u *upload) open(settings *setting.Values, client Client, name string) (io.Reader, error) {
	if u.spool == nil {
		if !settings.IsOn(setting.LocalInfile) || client.SendFile == nil {
			return nil, sqlerr.New(sqlerr.LocalInfileOff, "Loading local data is disabled; this must be enabled on both the client and server sides")
		}
		spool, err := os.CreateTemp("", "matchdb-load-")
		if err != nil {
			return nil, err
		}
		u.spool, u.limit = spool, settings.Int(setting.MaxTransactionSize)
		// Without a name, the file goes with the process even after kill -9.
		if err := errors.Join(os.Remove(spool.Name()), client.SendFile(name, u)); err != nil {
			return nil, err
		}
	}
	return io.NewSectionReader(u.spool, 0, u.size), nil
}

func (u *upload) Write(chunk []byte) (int, error) {
	if u.size += int64(len(chunk)); u.size > u.limit {
		return 0, sqlerr.New(sqlerr.TransactionTooLarge, "The file is larger than %s (%d bytes)", setting.MaxTransactionSize.Name, u.limit)
	}
	return u.spool.Write(chunk)
}

func (u *upload) close() {
	if u.spool != nil {
		_ = u.spool.Close() // Its contents are no longer wanted.
	}
}

// openLoaded opens the file of a LOAD DATA, which is the client's or the server's.
func (s *Session) openLoaded(st *scope.Statement, r *request, file *bind.File) (io.Reader, error) {
	if file.IsLocal {
		return r.upload.open(st.Settings, s.client, file.Name)
	}
	opened, err := st.OpenFile(file.Name, os.O_RDONLY)
	if err == nil {
		st.AtClose(func() { _ = opened.Close() }) // It was only read.
	}
	return opened, err
}

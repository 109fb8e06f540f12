package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"matchdb/engine"
	"matchdb/engine/sqltext"
	mysqlproto "matchdb/mysql-proto"
)

// security is what a server is told about its clients. The zero value offers no TLS and opens no files.
type security struct {
	certFile, keyFile string
	requireTLS        bool
	rootPasswordFile  string
	fileDirectory     string
}

func (s *security) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.certFile, "tls-cert", "", "the PEM `file` of the certificate to show to clients, which turns TLS on")
	flags.StringVar(&s.keyFile, "tls-key", "", "the PEM `file` of that certificate's key")
	flags.BoolVar(&s.requireTLS, "require-tls", false, "refuse clients that do not use TLS")
	flags.StringVar(&s.rootPasswordFile, "root-password-file", "", "a `file` whose first line becomes root's password at each start")
	flags.StringVar(&s.fileDirectory, "secure-file-priv", "", "the `directory` in which statements may read and write files")
}

func (s *security) protocolOptions() (mysqlproto.Options, error) {
	switch {
	case (s.certFile == "") != (s.keyFile == ""):
		return mysqlproto.Options{}, errors.New("--tls-cert and --tls-key go together")
	case s.certFile == "" && s.requireTLS:
		return mysqlproto.Options{}, errors.New("--require-tls needs --tls-cert and --tls-key")
	case s.certFile == "":
		return mysqlproto.Options{}, nil
	}
	certificate, err := tls.LoadX509KeyPair(s.certFile, s.keyFile)
	if err != nil {
		return mysqlproto.Options{}, fmt.Errorf("cannot use --tls-cert and --tls-key: %w", err)
	}
	return mysqlproto.Options{TLS: &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, RequireTLS: s.requireTLS}, nil
}

// apply readies an engine for its clients, which may come only from loopback.
func (s *security) apply(ctx context.Context, e *engine.Engine, onlyLoopback bool) error {
	if s.fileDirectory != "" {
		if err := e.AllowFiles(s.fileDirectory); err != nil {
			return fmt.Errorf("cannot use --secure-file-priv: %w", err)
		}
	}
	if s.rootPasswordFile != "" {
		if err := s.resetRoot(ctx, e); err != nil {
			return fmt.Errorf("cannot use --root-password-file: %w", err)
		}
	}
	root, err := e.OpenRoot(ctx)
	if root == nil || onlyLoopback {
		return err
	}
	return fmt.Errorf("will not listen beyond loopback while root has no password. Give it one with --root-password-file FILE, "+
		"or start on 127.0.0.1 and run: ALTER USER %s@%s IDENTIFIED BY '...'", sqltext.String(root.User), sqltext.String(root.Host))
}

func (s *security) resetRoot(ctx context.Context, e *engine.Engine) error {
	contents, err := os.ReadFile(s.rootPasswordFile)
	if err != nil {
		return err
	}
	password, _, _ := strings.Cut(strings.TrimPrefix(string(contents), "\ufeff"), "\n")
	if password = strings.TrimSuffix(password, "\r"); password == "" {
		return errors.New("its first line is empty")
	}
	return e.ResetRoot(ctx, password)
}

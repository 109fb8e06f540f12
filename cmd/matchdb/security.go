package main

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"matchdb/engine"
	"matchdb/engine/sqltext"
	"matchdb/internal/token"
	mysqlproto "matchdb/mysql-proto"
)

// security is what a server is told about its clients. The zero value offers no TLS and opens no files.
type security struct {
	certFile, keyFile string
	requireTLS        bool
	rootPasswordFile  string
	fileDirectory     string

	jwtSecretFile, jwtKeysFile, jwtIssuer, jwtAudience string
}

func (s *security) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.certFile, "tls-cert", "", "the PEM `file` of the certificate to show to clients, which turns TLS on")
	flags.StringVar(&s.keyFile, "tls-key", "", "the PEM `file` of that certificate's key")
	flags.BoolVar(&s.requireTLS, "require-tls", false, "refuse clients that do not use TLS")
	flags.StringVar(&s.rootPasswordFile, "root-password-file", "", "a `file` whose first line becomes root's password at each start")
	flags.StringVar(&s.fileDirectory, "secure-file-priv", "", "the `directory` in which statements may read and write files")
	flags.StringVar(&s.jwtSecretFile, "jwt-secret-file", "", "a `file` whose first line is the secret of HS256 tokens")
	flags.StringVar(&s.jwtKeysFile, "jwt-keys-file", "", "a JWKS `file` with the public keys of RS256 or ES256 tokens")
	flags.StringVar(&s.jwtIssuer, "jwt-issuer", "", "the `iss` that tokens must have")
	flags.StringVar(&s.jwtAudience, "jwt-audience", "", "the `aud` that tokens must have")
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
	password, err := readSecret(s.rootPasswordFile)
	if err != nil {
		return err
	}
	return e.ResetRoot(ctx, password)
}

// verifier returns nil if the server takes no tokens.
func (s *security) verifier() (v *token.Verifier, err error) {
	switch {
	case s.jwtSecretFile != "" && s.jwtKeysFile != "":
		return nil, errors.New("give --jwt-secret-file or --jwt-keys-file, not both")
	case s.jwtSecretFile != "":
		var secret string
		if secret, err = readSecret(s.jwtSecretFile); err == nil {
			v, err = token.WithSecret([]byte(secret))
		}
	case s.jwtKeysFile != "":
		var keys []byte
		if keys, err = os.ReadFile(s.jwtKeysFile); err == nil {
			v, err = token.WithKeys(bytes.TrimPrefix(keys, []byte("\ufeff")))
		}
	case s.jwtIssuer != "" || s.jwtAudience != "":
		return nil, errors.New("--jwt-issuer and --jwt-audience need --jwt-secret-file or --jwt-keys-file")
	default:
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s for tokens: %w", s.jwtSecretFile+s.jwtKeysFile, err)
	}
	v.Issuer, v.Audience = s.jwtIssuer, s.jwtAudience
	return v, nil
}

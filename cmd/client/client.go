// Package client connects the command line's tools to a server, as any MySQL client would.
package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/go-sql-driver/mysql"
)

const (
	connectTimeout  = 15 * time.Second
	errAccessDenied = 1045
)

// Server says where and how to connect. With no TLS option, TLS is used unverified if the server offers it.
type Server struct {
	Address, User, Password string
	// Each of these requires TLS. The certificate is checked against CAFile, or else the system's authorities.
	RequireTLS, SkipVerify bool
	CAFile                 string
}

// Open returns a pool that has reached the server, or an error that says which flag to look at.
func (s Server) Open(ctx context.Context) (*sql.DB, error) {
	config, err := s.config()
	if err != nil {
		return nil, err
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	pool := sql.OpenDB(connector)
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if err := pool.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot connect to %s: %w%s", s.Address, err, advice(err)), pool.Close())
	}
	return pool, nil
}

func (s Server) config() (*mysql.Config, error) {
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.Passwd = "tcp", s.Address, s.User, s.Password
	config.Logger = &mysql.NopLogger{}
	optional := !s.RequireTLS && !s.SkipVerify && s.CAFile == ""
	config.TLS = &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: optional || s.SkipVerify}
	config.AllowFallbackToPlaintext = optional
	if s.CAFile == "" {
		return config, nil
	}
	if s.SkipVerify {
		return nil, errors.New("--tls-ca and --tls-skip-verify contradict each other")
	}
	var err error
	config.TLS.RootCAs, err = ReadAuthorities(s.CAFile)
	return config, err
}

// ReadAuthorities reads the file that --tls-ca names.
func ReadAuthorities(file string) (*x509.CertPool, error) {
	certificates, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("--tls-ca: %s holds no certificate in PEM form", file)
	}
	return authorities, nil
}

func advice(err error) string {
	var unverified *tls.CertificateVerificationError
	var fromServer *mysql.MySQLError
	switch {
	case errors.As(err, &fromServer) && fromServer.Number == errAccessDenied:
		return "; check --user, and give the password by --password-file, MATCHDB_PASSWORD or --password"
	case errors.As(err, &unverified):
		return "; name the certificate's authority with --tls-ca, and use a host name that it covers"
	case errors.Is(err, mysql.ErrNoTLS):
		return "; start the server with --tls-cert and --tls-key"
	case errors.As(err, &fromServer), errors.Is(err, context.Canceled):
		return ""
	}
	return "; check --addr, and that the server is running"
}

package importer

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/go-sql-driver/mysql"
)

const connectTimeout = 15 * time.Second

// The server's error numbers that the importer acts on.
const (
	errAccessDenied        = 1045
	errNoSuchDatabase      = 1049
	errDuplicateKey        = 1062
	errNoSuchTable         = 1146
	errConflict            = 1213
	errInvalidCharacters   = 1300
	errNoReferencedRow     = 1452
	errTransactionTooLarge = 8004
	errRowTooLarge         = 8025
	errSchemaChanged       = 8028
)

// sessionSettings keep an id of 0 from being replaced, and make a TIMESTAMP mean the same on every server.
const sessionSettings = "SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00'"

// Server says where and how to connect. With no TLS option, TLS is used unverified if the server offers it.
type Server struct {
	Address, User, Password string
	// Each of these requires TLS. The certificate is checked against CAFile, or else the system's authorities.
	RequireTLS, SkipVerify bool
	CAFile                 string
}

// session is one connection, which is never replaced behind a transaction's back.
type session struct {
	*sql.Conn
	pool     *sql.DB
	database string
}

func (s Server) connect(ctx context.Context, database string) (*session, error) {
	config, err := s.config()
	if err != nil {
		return nil, err
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	opened := &session{pool: sql.OpenDB(connector), database: database}
	opened.pool.SetMaxIdleConns(0)
	if err := opened.dial(ctx); err != nil {
		opened.close()
		return nil, fmt.Errorf("cannot connect to %s: %w%s", s.Address, err, connectionAdvice(err))
	}
	return opened, nil
}

// dial starts a new connection. Closing the old one rolls its transaction back.
func (s *session) dial(ctx context.Context) (err error) {
	s.hangUp()
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if s.Conn, err = s.pool.Conn(ctx); err != nil {
		return err
	}
	if _, err = s.ExecContext(ctx, "USE "+quote(s.database)); err != nil && !isServerError(err, errNoSuchDatabase) {
		return err
	}
	_, err = s.ExecContext(ctx, sessionSettings)
	return err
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
	certificates, err := os.ReadFile(s.CAFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	if config.TLS.RootCAs = x509.NewCertPool(); !config.TLS.RootCAs.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("--tls-ca: %s holds no certificate in PEM form", s.CAFile)
	}
	return config, nil
}

func connectionAdvice(err error) string {
	var unverified *tls.CertificateVerificationError
	var fromServer *mysql.MySQLError
	switch {
	case isServerError(err, errAccessDenied):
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

func (s *session) hangUp() {
	if s.Conn != nil {
		_ = s.Close() // It fails only if the connection is already gone.
	}
}

func (s *session) close() {
	s.hangUp()
	_ = s.pool.Close() // The pool keeps no connection.
}

// query returns a small result whole, as a map from column name to value for each row. NULLs are left out.
func (s *session) query(ctx context.Context, statement string, arguments ...any) (result []map[string]string, err error) {
	cursor, err := s.QueryContext(ctx, statement, arguments...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, cursor.Close()) }()
	names, err := cursor.Columns()
	if err != nil {
		return nil, err
	}
	values, targets := make([]sql.NullString, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for cursor.Next() {
		if err := cursor.Scan(targets...); err != nil {
			return nil, err
		}
		row := map[string]string{}
		for i, name := range names {
			if values[i].Valid {
				row[name] = values[i].String
			}
		}
		result = append(result, row)
	}
	return result, cursor.Err()
}

func isServerError(err error, numbers ...uint16) bool {
	var fromServer *mysql.MySQLError
	return errors.As(err, &fromServer) && slices.Contains(numbers, fromServer.Number)
}

package service

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// TLS names the PEM files for mutual TLS: the authority that both sides must be signed by, and this
// side's certificate and key. A service reads any key for whoever asks, so only loopback may go without.
type TLS struct{ CA, Cert, Key string }

// credentials returns how to secure connections to or at the addresses.
func (t TLS) credentials(addresses ...string) (credentials.TransportCredentials, error) {
	for _, address := range addresses {
		host, _, err := net.SplitHostPort(address)
		if err != nil {
			return nil, fmt.Errorf("the coprocessor address %q is not HOST:PORT", address)
		}
		if t == (TLS{}) && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return nil, fmt.Errorf("the coprocessor address %s is not on loopback, so it needs mutual TLS: a CA, a certificate and its key", address)
		}
	}
	if t == (TLS{}) {
		return insecure.NewCredentials(), nil
	}
	if t.CA == "" || t.Cert == "" || t.Key == "" {
		return nil, errors.New("mutual TLS for the coprocessor needs all of a CA, a certificate and its key")
	}
	own, err := tls.LoadX509KeyPair(t.Cert, t.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot load the coprocessor certificate: %w", err)
	}
	text, err := os.ReadFile(t.CA)
	if err != nil {
		return nil, fmt.Errorf("cannot load the coprocessor CA: %w", err)
	}
	authority := x509.NewCertPool()
	if !authority.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("the coprocessor CA %s holds no certificate", t.CA)
	}
	return credentials.NewTLS(&tls.Config{
		Certificates: []tls.Certificate{own}, RootCAs: authority, ClientCAs: authority,
		ClientAuth: tls.RequireAndVerifyClientCert, MinVersion: tls.VersionTLS13,
	}), nil
}

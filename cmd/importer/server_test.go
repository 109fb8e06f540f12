package importer

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"matchdb/cmd/client"

	"github.com/dolthub/vitess/go/mysql"
	"github.com/dolthub/vitess/go/sqltypes"
)

// acceptingHandler answers OK to every statement, since only the login is under test.
type acceptingHandler struct{ mysql.Handler }

func (acceptingHandler) NewConnection(*mysql.Conn)                   {}
func (acceptingHandler) ConnectionClosed(*mysql.Conn)                {}
func (acceptingHandler) ConnectionAuthenticated(*mysql.Conn) error   { return nil }
func (acceptingHandler) ConnectionAborted(*mysql.Conn, string) error { return nil }
func (acceptingHandler) WarningCount(*mysql.Conn) uint16             { return 0 }
func (acceptingHandler) ComQuery(_ context.Context, _ *mysql.Conn, _ string, answer mysql.ResultSpoolFn) error {
	return answer(&sqltypes.Result{}, false)
}

// loginServer knows the user ann. With a certificate, it refuses a client that does not use TLS.
func loginServer(t *testing.T, certificate *tls.Certificate) string {
	t.Helper()
	accounts := mysql.NewAuthServerStatic("", `{"ann": [{"Password": "s3cret"}]}`, 0)
	listener, err := mysql.NewListener("tcp", "127.0.0.1:0", accounts, acceptingHandler{}, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	if certificate != nil {
		listener.TLSConfig = &tls.Config{Certificates: []tls.Certificate{*certificate}}
		listener.RequireSecureTransport = true
	}
	go listener.Accept()
	t.Cleanup(listener.Close)
	return listener.Addr().String()
}

func selfSigned(t *testing.T, address net.IP) (certificate *tls.Certificate, path string) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{address}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600); err != nil {
		t.Fatal(err)
	}
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, path
}

func TestLogin(t *testing.T) {
	certificate, authority := selfSigned(t, net.IPv4(127, 0, 0, 1))
	forAnotherHost, otherAuthority := selfSigned(t, net.IPv4(127, 0, 0, 2))
	plain, secure, misnamed := loginServer(t, nil), loginServer(t, certificate), loginServer(t, forAnotherHost)
	for name, c := range map[string]struct {
		server client.Server
		advice string
	}{
		"plain":                    {client.Server{Address: plain}, ""},
		"wrong password":           {client.Server{Address: plain, Password: "s3cret?"}, "--password-file"},
		"TLS if offered":           {client.Server{Address: secure}, ""},
		"right authority":          {client.Server{Address: secure, CAFile: authority}, ""},
		"wrong authority":          {client.Server{Address: secure, CAFile: otherAuthority}, "--tls-ca"},
		"wrong host":               {client.Server{Address: misnamed, CAFile: otherAuthority}, "host name"},
		"unknown authority":        {client.Server{Address: secure, RequireTLS: true}, "--tls-ca"},
		"unverified":               {client.Server{Address: misnamed, RequireTLS: true, SkipVerify: true}, ""},
		"required, not offered":    {client.Server{Address: plain, RequireTLS: true}, "--tls-cert"},
		"authority, not offered":   {client.Server{Address: plain, CAFile: authority}, "--tls-cert"},
		"unverified, not offered":  {client.Server{Address: plain, SkipVerify: true}, "--tls-cert"},
		"authority and unverified": {client.Server{Address: secure, CAFile: authority, SkipVerify: true}, "contradict"},
	} {
		if c.server.User = "ann"; c.server.Password == "" {
			c.server.Password = "s3cret"
		}
		opened, err := connect(context.Background(), c.server, "d")
		if err == nil {
			opened.close()
		}
		if (err == nil) != (c.advice == "") || err != nil && (!strings.Contains(err.Error(), c.advice) || strings.Contains(err.Error(), "s3cret")) {
			t.Errorf("%s: got %v, want %q", name, err, c.advice)
		}
	}
}

package mysqlproto_test

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"matchdb/internal/certtest"
	mysqlproto "matchdb/mysql-proto"
)

func withTLS(t *testing.T) mysqlproto.Options {
	certificate, err := tls.LoadX509KeyPair(certtest.New(t))
	if err != nil {
		t.Fatal(err)
	}
	return mysqlproto.Options{TLS: &tls.Config{Certificates: []tls.Certificate{certificate}}}
}

func TestRootOfANewStore(t *testing.T) {
	f := serve(t)
	if got := f.value(f.open("root@%s/test"), "SELECT CONCAT_WS(' ', CURRENT_USER(), USER(), DATABASE())"); got != "root@% root@localhost test" {
		t.Errorf("got %s", got)
	}
	f.check(f.open("root@%s/").Ping())
	f.wantError(f.open("root:wrong@%s/").Ping(), 1045, "28000")
	f.wantError(f.open("nobody@%s/").Ping(), 1045, "28000")
	f.wantError(f.open("root@%s/nope").Ping(), 1049, "42000")
}

func TestPasswords(t *testing.T) {
	f := serveOn(t, listen(t), withTLS(t))
	root := f.engine.Session()
	// It is longer than the challenge, with which it is mixed.
	const password = "a password of more than twenty bytes, and ü"
	for _, plugin := range []string{"mysql_native_password", "caching_sha2_password"} {
		for _, mode := range []string{"false", "skip-verify"} {
			logIn := func(password string) error { return f.open("ann:" + password + "@%s/?tls=" + mode).Ping() }
			root.Exec("CREATE USER ann IDENTIFIED WITH " + plugin + " BY '" + password + "'")
			// The second round of caching_sha2_password takes its short cut.
			for range 2 {
				f.wantError(logIn(password+"x"), 1045, "28000")
				f.wantError(logIn(""), 1045, "28000")
				f.check(logIn(password))
			}
			again := root.Rows("SHOW CREATE USER ann")[0]
			root.Exec("ALTER USER ann IDENTIFIED BY 'other'")
			f.wantError(logIn(password), 1045, "28000")
			f.check(logIn("other"))
			root.Exec("SET PASSWORD FOR ann = ''")
			f.wantError(logIn("other"), 1045, "28000")
			f.check(logIn(""))
			root.Exec("DROP USER ann")
			f.wantError(logIn(""), 1045, "28000")
			root.Exec(again)
			f.check(logIn(password))
			root.Exec("DROP USER ann")
		}
	}
}

func TestWhoIsLetIn(t *testing.T) {
	f := serveOn(t, listen(t), withTLS(t))
	root := f.engine.Session()
	root.Exec("CREATE USER careful REQUIRE SSL")
	root.Exec("CREATE USER locked IDENTIFIED BY 'x' ACCOUNT LOCK")
	root.Exec("CREATE ROLE staff")
	f.wantError(f.open("careful@%s/").Ping(), 1045, "28000")
	f.check(f.open("careful@%s/?tls=skip-verify").Ping())
	f.wantError(f.open("careful@%s/test?tls=skip-verify").Ping(), 1044, "42000")
	f.wantError(f.open("locked:wrong@%s/").Ping(), 1045, "28000")
	f.wantError(f.open("locked:x@%s/").Ping(), 3118, "HY000")
	f.wantError(f.open("staff@%s/").Ping(), 3118, "HY000")
}

func TestRequiredTLS(t *testing.T) {
	options := withTLS(t)
	options.RequireTLS = true
	f := serveOn(t, listen(t), options)
	f.wantError(f.open("root@%s/").Ping(), 3159, "HY000")
	db := f.open("root@%s/?tls=skip-verify")
	var name, cipher string
	if f.check(db.QueryRow("SHOW STATUS LIKE 'Ssl_cipher'").Scan(&name, &cipher)); !strings.HasPrefix(cipher, "TLS_") {
		t.Errorf("the cipher is %q", cipher)
	}
	// A statement that is long enough to be watched must leave the connection readable.
	id := f.value(db, "SELECT CONNECTION_ID()")
	f.value(db, "SELECT SLEEP(0.1)")
	if got := f.value(db, "SELECT CONNECTION_ID()"); got != id {
		t.Errorf("connection %s was replaced by %s", id, got)
	}
}

// distantListener accepts on loopback, and says that its clients are elsewhere.
type distantListener struct{ net.Listener }

type distantConn struct{ net.Conn }

func (l distantListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return distantConn{conn}, err
}

func (distantConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 1} }

func TestClientsFromElsewhere(t *testing.T) {
	f := serveOn(t, distantListener{listen(t)}, mysqlproto.Options{})
	root := f.engine.Session()
	f.wantError(f.open("root@%s/").Ping(), 1045, "28000")
	root.Exec("SET PASSWORD = 'x'")
	f.check(f.open("root:x@%s/").Ping())

	root.Exec("CREATE USER bare, robot IDENTIFIED WITH mysql_no_login")
	for _, login := range []string{"bare", "robot", "robot:!"} {
		f.wantError(f.open(login+"@%s/").Ping(), 1045, "28000")
	}
	for _, host := range []string{"localhost", "192.0.2.10", "192.0.3.%", "192.0.3.0/24"} {
		root.Exec("CREATE USER ann@'" + host + "' IDENTIFIED BY 'x'")
	}
	f.wantError(f.open("ann:x@%s/").Ping(), 1045, "28000")
	for _, host := range []string{"%", "192.%", "192.0._.%", "192.0.0.0/255.255.0.0", "192.0.2.0/24", "192.0.2.1"} {
		root.Exec("CREATE USER ann@'" + host + "' IDENTIFIED BY 'x'")
		if got := f.value(f.open("ann:x@%s/"), "SELECT CONCAT(CURRENT_USER(), ' ', USER())"); got != "ann@"+host+" ann@192.0.2.1" {
			t.Errorf("with ann@%s as the most specific account, got %s", host, got)
		}
	}
}

func TestChangeUser(t *testing.T) {
	f := serve(t)
	f.engine.Session().Exec("CREATE USER ann, bob IDENTIFIED BY 'x'")
	c := f.dial()
	c.ask("\x03BEGIN", "\x00\x00\x00\x03")
	c.ask("\x11ann\x00\x00\x00", okPacket)
	c.ask("\x03USE test", errorPacket(1044))
	c.ask("\x11bob\x00\x00\x00", errorPacket(1045))
	if _, err := c.conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("after a failed login the connection gave %v", err)
	}
}

func TestBadHandshakes(t *testing.T) {
	f := serve(t)
	const start = "\x00\x82\x20\x00" // PROTOCOL_41, SECURE_CONNECTION and PLUGIN_AUTH_LENENC_CLIENT_DATA.
	fixed := start + strings.Repeat("\x00", 28)
	for _, response := range []string{"", start, fixed, fixed + "root\x00\xfe\xff\xff\xff\xff\xff\xff\xff\xff", strings.Repeat("\x00", 40)} {
		c := f.connect()
		c.write(1, response)
		c.expect(errorPacket(1043))
	}
	c := f.connect()
	_, err := c.conn.Write([]byte("\x00\x00\x10\x01"))
	f.check(err)
	c.expect(errorPacket(1153))
}

package mysqlproto

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"encoding/pem"
	"net/netip"
	"slices"
	"sync"

	"matchdb/engine"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

// The messages of caching_sha2_password.
const (
	moreAuthData       = 0x01
	requestPublicKey   = 0x02
	fastAuthSucceeded  = 0x03
	fullAuthenticating = 0x04
)

// authenticate returns the account that the client has proved to be.
func (c *connection) authenticate(l login) (account.Name, error) {
	secure, address := c.cipher() != "", c.socket.RemoteAddr().String()
	if c.server.options.RequireTLS && !secure {
		return account.Name{}, sqlerr.New(sqlerr.InsecureTransport, "Connections using insecure transport are prohibited while --require-tls is set")
	}
	a, err := c.server.engine.AccountFor(c.alive, l.user, c.origin())
	if err != nil {
		return account.Name{}, err
	}
	// A user without an account is taken through the same steps as one of the default plugin.
	password := account.Password{Plugin: account.NativePassword}
	if a != nil {
		password = a.Password
	}
	proved, err := c.prove(&l, password)
	if err != nil {
		return account.Name{}, err
	}
	return engine.Admit(a, proved, engine.Client{Address: address, Cipher: c.cipher()}, l.user, !isBlank(l.answer))
}

func (c *connection) origin() netip.Addr {
	from, _ := netip.ParseAddrPort(c.socket.RemoteAddr().String()) // Without an address, only the host % fits.
	return from.Addr()
}

// isBlank knows both ways in which clients say that they have no password.
func isBlank(answer []byte) bool { return len(answer) == 0 || bytes.Equal(answer, []byte{0}) }

func (c *connection) prove(l *login, password account.Password) (proved bool, err error) {
	if !password.IsSet() && isBlank(l.answer) {
		return true, nil
	}
	if l.plugin != password.Plugin {
		if !c.can(clientPluginAuth) {
			return false, sqlerr.New(sqlerr.OldClient, "Client does not support authentication protocol requested by server; consider upgrading MySQL client")
		}
		request := append(append(c.begin(), authSwitchPacket), password.Plugin...)
		if l.answer, err = c.exchange(append(append(append(request, 0), c.challenge...), 0)); err != nil {
			return false, err
		}
	}
	switch {
	case !password.IsSet() || isBlank(l.answer):
		return !password.IsSet() && isBlank(l.answer), nil
	case password.Plugin == account.CachingSHA2:
		return c.proveSHA2(l.answer, password)
	}
	return password.MatchesScramble(c.challenge, l.answer), nil
}

// proveSHA2 needs the password itself once, over TLS or encrypted with the server's key. From then on an
// answer to the challenge will do.
func (c *connection) proveSHA2(answer []byte, password account.Password) (bool, error) {
	known := &c.server.sha2Digests
	if digest, ok := known.Load(string(password.Hash)); ok && len(answer) == sha256.Size &&
		answersSHA2(answer, c.challenge, digest.([]byte)) {
		return true, c.end(append(c.begin(), moreAuthData, fastAuthSucceeded))
	}
	reply, err := c.exchange(append(c.begin(), moreAuthData, fullAuthenticating))
	switch {
	case err != nil || c.cipher() != "":
	case bytes.Equal(reply, []byte{requestPublicKey}):
		reply, err = c.receiveEncrypted()
	case !c.origin().IsLoopback(): // Some of MariaDB's clients send it in the clear.
		err = sqlerr.New(sqlerr.AccessDenied, "Access denied: the client did not encrypt its password with the server's key; connect with TLS")
	}
	plain := bytes.TrimSuffix(reply, []byte{0})
	if err != nil || !password.Matches(string(plain)) {
		return false, err
	}
	once := sha256.Sum256(plain)
	twice := sha256.Sum256(once[:])
	known.Store(string(password.Hash), twice[:])
	return true, nil
}

// passwordKey lasts as long as the process. Clients ask for it each time.
var passwordKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })

// receiveEncrypted returns the password, or nothing if the client has not encrypted it with our key.
func (c *connection) receiveEncrypted() ([]byte, error) {
	key, err := passwordKey()
	if err != nil {
		return nil, err
	}
	public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
	if err != nil {
		return nil, err
	}
	reply, err := c.exchange(append(append(c.begin(), moreAuthData), pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public})...))
	if err != nil {
		return nil, err
	}
	plain, _ := rsa.DecryptOAEP(sha1.New(), nil, key, reply, nil) // A failure is a wrong password, and must look like one.
	for i := range plain {
		plain[i] ^= c.challenge[i%len(c.challenge)]
	}
	return plain, nil
}

// answersSHA2 reports whether an answer to a challenge comes from the password whose hash, hashed again, is digest.
func answersSHA2(answer, challenge, digest []byte) bool {
	hash := sha256.Sum256(slices.Concat(digest, challenge))
	subtle.XORBytes(hash[:], hash[:], answer)
	again := sha256.Sum256(hash[:])
	return subtle.ConstantTimeCompare(again[:], digest) == 1
}

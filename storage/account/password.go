package account

import (
	"crypto/rand"
	"crypto/sha1"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
)

// Plugin is a way to store and to prove a password.
type Plugin string

// The plugins.
const (
	NativePassword Plugin = "mysql_native_password"
	CachingSHA2    Plugin = "caching_sha2_password"
	// NoLogin is for an account that takes tokens, and no password.
	NoLogin Plugin = "mysql_no_login"
)

// NoPassword is matched by no password, not even the empty one.
func NoPassword() Password { return Password{Plugin: NoLogin, Hash: []byte("!")} }

// MaxPasswordLength is MySQL's. The time to hash a password grows with the square of its length.
const MaxPasswordLength = 256

// Password is a hash in MySQL's format, so that accounts can be copied from there.
type Password struct {
	Plugin Plugin `json:"plugin"`
	// Hash is empty if there is no password.
	Hash []byte `json:"hash,omitempty"`
}

var nativeHash = regexp.MustCompile(`^\*[0-9A-Fa-f]{40}$`)

// A caching_sha2_password hash is "$A$", three hexadecimal digits of thousands of rounds, "$", a salt and a digest.
const sha2SaltAt, sha2SaltLength, sha2Length = 7, 20, 70

var sha2Start = regexp.MustCompile(`^\$A\$[0-9A-F]{3}\$`)

// NewPassword hashes a password.
func NewPassword(plugin Plugin, plain string) (Password, error) {
	p := Password{Plugin: plugin}
	switch {
	case len(plain) > MaxPasswordLength:
		return p, sqlerr.New(sqlerr.InvalidPassword, "A password can have at most %d bytes", MaxPasswordLength)
	case plain == "":
	case plugin == CachingSHA2:
		p.Hash = sha2Hash([]byte(plain), []byte(rand.Text()[:sha2SaltLength]), sha2Thousands)
	default:
		once := sha1.Sum([]byte(plain))
		p.Hash = fmt.Appendf(nil, "*%X", sha1.Sum(once[:]))
	}
	return p, nil
}

// PasswordFromHash takes a hash as SHOW CREATE USER prints it.
func PasswordFromHash(plugin Plugin, hash string) (Password, error) {
	switch {
	case hash == "":
		return Password{Plugin: plugin}, nil
	case plugin == NativePassword && nativeHash.MatchString(hash):
		return Password{plugin, []byte(strings.ToUpper(hash))}, nil
	case plugin == CachingSHA2 && len(hash) == sha2Length && sha2Start.MatchString(hash):
		return Password{plugin, []byte(hash)}, nil
	}
	return Password{}, sqlerr.New(sqlerr.PasswordFormat, "The password hash doesn't have the expected format.")
}

// IsSet reports whether there is a password.
func (p Password) IsSet() bool { return len(p.Hash) > 0 }

// Matches checks a password that was given in the clear.
func (p Password) Matches(plain string) bool {
	if !p.IsSet() || plain == "" || len(plain) > MaxPasswordLength || p.Plugin == NoLogin {
		return !p.IsSet() && plain == ""
	}
	if p.Plugin == NativePassword {
		given, err := NewPassword(NativePassword, plain)
		return err == nil && subtle.ConstantTimeCompare(given.Hash, p.Hash) == 1
	}
	if len(p.Hash) != sha2Length || !sha2Start.Match(p.Hash) {
		return false
	}
	thousands, err := strconv.ParseUint(string(p.Hash[len("$A$"):sha2SaltAt-1]), 16, 16)
	if err != nil || thousands == 0 {
		return false
	}
	return subtle.ConstantTimeCompare(sha2Hash([]byte(plain), p.Hash[sha2SaltAt:][:sha2SaltLength], int(thousands)), p.Hash) == 1
}

// MatchesScramble checks a client's answer to a challenge of mysql_native_password.
func (p Password) MatchesScramble(challenge, answer []byte) bool {
	twice, err := hex.DecodeString(strings.TrimPrefix(string(p.Hash), "*"))
	if err != nil || len(answer) != sha1.Size {
		return false
	}
	// The answer is the password's first hash, masked by a hash of the challenge and its second.
	once := sha1.Sum(slices.Concat(challenge, twice))
	subtle.XORBytes(once[:], once[:], answer)
	given := sha1.Sum(once[:])
	return subtle.ConstantTimeCompare(given[:], twice) == 1
}

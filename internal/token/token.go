// Package token verifies the JSON Web Tokens that name an account and carry its claims.
package token

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// minSecret is the size of HS256's hash, below which RFC 7518 forbids a key.
const minSecret = 32

// clockSkew is how far the issuer's clock may be ahead. Expiry is exact.
const clockSkew = 30 * time.Second

// latestExpiry is the end of the year 9999. Any moment since 1978 lies beyond it if it is written in milliseconds.
const latestExpiry = 253402300799

// ErrExpired is the error for a token that was good once.
var ErrExpired = errors.New("the token has expired")

// Verifier accepts the tokens of one issuer.
type Verifier struct {
	// Issuer and Audience, unless empty, must be in each token. A token with an audience needs Audience.
	Issuer, Audience string
	keys             []jose.JSONWebKey
	algorithms       []jose.SignatureAlgorithm
}

// WithSecret returns a verifier for HS256.
func WithSecret(secret []byte) (*Verifier, error) {
	if len(secret) < minSecret {
		return nil, fmt.Errorf("the secret has %d bytes, and HS256 needs at least %d", len(secret), minSecret)
	}
	return &Verifier{keys: []jose.JSONWebKey{{Key: secret}}, algorithms: []jose.SignatureAlgorithm{jose.HS256}}, nil
}

// WithKeys returns a verifier for RS256 and ES256, given a JSON Web Key Set.
func WithKeys(text []byte) (*Verifier, error) {
	var set struct{ Keys []json.RawMessage }
	if err := json.Unmarshal(text, &set); err != nil {
		return nil, fmt.Errorf("it is no JSON Web Key Set: %w", err)
	}
	v := &Verifier{algorithms: []jose.SignatureAlgorithm{jose.RS256, jose.ES256}}
	for _, entry := range set.Keys {
		// A set may also hold keys of other kinds, and for other uses.
		var key jose.JSONWebKey
		if key.UnmarshalJSON(entry) == nil && key.Use != "enc" {
			if public := key.Public(); public.Valid() {
				v.keys = append(v.keys, public)
			}
		}
	}
	if len(v.keys) == 0 {
		return nil, errors.New("it holds no public key for signatures")
	}
	return v, nil
}

// Claims are what a verified token says.
type Claims struct {
	Subject string
	Expiry  time.Time
	// Values has all of them, with numbers as json.Number.
	Values map[string]any
}

// IsIncidental reports whether a claim only tells one token of a bearer from the next.
func IsIncidental(claim string) bool {
	return slices.Contains([]string{"exp", "iat", "nbf", "jti"}, claim)
}

// Bearer is the same for two tokens exactly if they differ only in incidental claims. It is empty for nil claims.
func (c *Claims) Bearer() string {
	if c == nil {
		return ""
	}
	lasting := maps.Clone(c.Values)
	maps.DeleteFunc(lasting, func(claim string, _ any) bool { return IsIncidental(claim) })
	text, _ := json.Marshal(lasting) // They were read from JSON.
	return string(text)
}

// Check returns ErrExpired once the token has. Nil claims never do.
func (c *Claims) Check() error {
	if c != nil && !time.Now().Before(c.Expiry) {
		return ErrExpired
	}
	return nil
}

// Verify checks a token. Its errors never quote it.
func (v *Verifier) Verify(text string) (*Claims, error) {
	payload, err := v.payload(text)
	if err != nil {
		return nil, err
	}
	var registered jwt.Claims
	claims, decoder := &Claims{}, json.NewDecoder(bytes.NewReader(payload))
	if decoder.UseNumber(); decoder.Decode(&claims.Values) != nil || json.Unmarshal(payload, &registered) != nil {
		return nil, errors.New("the token's claims are malformed")
	}
	// package json would also take "SUB".
	claims.Subject, _ = claims.Values["sub"].(string)
	switch {
	case claims.Values["exp"] == nil || registered.Expiry == nil || claims.Subject == "":
		return nil, errors.New("the token needs the claims exp and sub")
	case isBeyondAnyDate(claims.Values["exp"]):
		return nil, errors.New("the token's exp lies beyond the year 9999: it must be in seconds, not milliseconds")
	case v.Issuer != "" && claims.Values["iss"] != v.Issuer:
		return nil, errors.New("the token is from another issuer")
	case (v.Audience != "" || len(registered.Audience) > 0) && !slices.Contains(registered.Audience, v.Audience):
		return nil, errors.New("the token is for another audience than --jwt-audience")
	case registered.NotBefore != nil && time.Until(registered.NotBefore.Time()) > clockSkew:
		return nil, errors.New("the token is not valid yet")
	}
	claims.Expiry = registered.Expiry.Time()
	return claims, claims.Check()
}

func isBeyondAnyDate(claim any) bool {
	number, _ := claim.(json.Number)
	seconds, err := number.Float64()
	return err != nil || seconds > latestExpiry
}

func (v *Verifier) payload(text string) ([]byte, error) {
	signed, err := jose.ParseSignedCompact(text, v.algorithms)
	if err != nil {
		return nil, fmt.Errorf("the token is malformed, or not signed with %v", v.algorithms)
	}
	header := signed.Signatures[0].Header
	for _, key := range v.keys {
		if header.KeyID != "" && key.KeyID != "" && header.KeyID != key.KeyID || key.Algorithm != "" && key.Algorithm != header.Algorithm {
			continue
		}
		if payload, err := signed.Verify(key.Key); err == nil {
			return payload, nil
		}
	}
	return nil, errors.New("the token's signature is wrong")
}

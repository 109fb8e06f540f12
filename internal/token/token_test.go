package token

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sign(algorithm jose.SignatureAlgorithm, key any, changes map[string]any) string {
	claims := map[string]any{"sub": "app", "iss": "us", "aud": []string{"db", "other"}, "exp": time.Now().Add(time.Hour).Unix(), "org": int64(1<<53 + 1)}
	maps.Copy(claims, changes)
	return must(must(must(jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, nil)).Sign(must(json.Marshal(claims)))).CompactSerialize())
}

func TestKeySets(t *testing.T) {
	rsaKey, ecKey := must(rsa.GenerateKey(rand.Reader, 2048)), must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	set := must(json.Marshal(map[string]any{"keys": []any{map[string]string{"kty": "new"}, jose.JSONWebKey{Key: rsaKey.Public(), KeyID: "r"}, jose.JSONWebKey{Key: ecKey.Public()}}}))
	v := must(WithKeys(set))
	v.Issuer, v.Audience = "us", "db"
	for _, text := range []string{sign(jose.RS256, rsaKey, nil), sign(jose.ES256, ecKey, nil)} {
		if claims, err := v.Verify(text); err != nil || claims.Subject != "app" || claims.Values["org"] != json.Number("9007199254740993") {
			t.Errorf("got %v, %v", claims, err)
		}
	}
	for text, want := range map[string]string{
		sign(jose.HS256, must(x509.MarshalPKIXPublicKey(rsaKey.Public())), nil):                 "not signed with",
		sign(jose.ES256, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), nil):            "signature is wrong",
		sign(jose.RS256, jose.JSONWebKey{Key: rsaKey, KeyID: "another"}, nil):                   "signature is wrong",
		sign(jose.ES256, ecKey, map[string]any{"iss": "them"}):                                  "issuer",
		sign(jose.ES256, ecKey, map[string]any{"aud": "other"}):                                 "audience",
		sign(jose.ES256, ecKey, map[string]any{"exp": "tomorrow"}):                              "malformed",
		sign(jose.ES256, ecKey, map[string]any{"sub": nil, "SUB": "root"}):                      "needs the claims",
		sign(jose.ES256, ecKey, map[string]any{"exp": time.Now().Unix()}):                       "expired",
		sign(jose.ES256, ecKey, map[string]any{"nbf": time.Now().Add(10 * time.Minute).Unix()}): "not valid yet",
	} {
		if _, err := v.Verify(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWeakKeysAreRefused(t *testing.T) {
	if _, err := WithSecret([]byte("short")); err == nil {
		t.Error("a short secret was taken")
	}
	if _, err := WithKeys([]byte(`{"keys": [{"kty": "oct", "k": "c2VjcmV0"}]}`)); err == nil {
		t.Error("a set without a public key was taken")
	}
}

package enginetest

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"
)

// TokenSecret is the HS256 secret of the engines that Open starts.
const TokenSecret = "a secret that only tests ever use"

// Token signs some claims for a user, by hand. They hold for an hour unless they say otherwise.
func Token(user string, claims map[string]any) string {
	all := map[string]any{"sub": user, "exp": time.Now().Add(time.Hour).Unix()}
	maps.Copy(all, claims)
	payload, err := json.Marshal(all)
	if err != nil {
		panic(err)
	}
	encode := base64.RawURLEncoding.EncodeToString
	signed, mac := encode([]byte(`{"alg":"HS256","typ":"JWT"}`))+"."+encode(payload), hmac.New(sha256.New, []byte(TokenSecret))
	mac.Write([]byte(signed))
	return signed + "." + encode(mac.Sum(nil))
}

// TokenOf is Token for claims in JSON, whose numbers stay as they are written.
func TokenOf(t testing.TB, user, claims string) string {
	t.Helper()
	var values map[string]any
	decoder := json.NewDecoder(strings.NewReader(claims))
	decoder.UseNumber()
	if err := decoder.Decode(&values); err != nil {
		t.Fatalf("%s: %v", claims, err)
	}
	return Token(user, values)
}

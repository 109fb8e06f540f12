package account

import (
	"encoding/hex"
	"testing"
)

// MySQL 8.4 made these hashes.
func TestPasswordsHashedByMySQL(t *testing.T) {
	for plain, digits := range map[string]string{
		"correct horse battery staple, and then some more to pass 32": "24412430303524141A501201660B536D6718136F39433F5C137A1C" +
			"463076664E33524D2F4F66484E586F6D49536736345A6F697771773773555A4742614B66724B3379613535",
		"pw": "244124303035241855315547266C533054756727054B3856345B5E" +
			"65463451536B6430446268494E6D7A302E4139634378787148386B5972505737652F7369414A4253714D2F",
	} {
		hash, err := hex.DecodeString(digits)
		if p := (Password{CachingSHA2, hash}); err != nil || !p.Matches(plain) || p.Matches(plain+"x") {
			t.Errorf("%q is not the password of its hash, or not the only one", plain)
		}
	}
}

package account

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
)

// sha2Thousands is MySQL's default for the thousands of rounds.
const sha2Thousands = 5

// sha2Hash returns a hash of caching_sha2_password. It is crypt(3)'s SHA-256 scheme, with a longer salt than libraries take.
func sha2Hash(password, salt []byte, thousands int) []byte {
	digest := sha2Seed(password, salt)
	// The rounds take stand-ins of the same lengths.
	password = cycled(sha256.Sum256(bytes.Repeat(password, len(password))), len(password))
	mixedSalt := cycled(sha256.Sum256(bytes.Repeat(salt, 16+int(digest[0]))), len(salt))
	var input []byte
	for round := range 1000 * thousands {
		first, last := digest[:], password
		if round%2 == 1 {
			first, last = last, first
		}
		if input = append(input[:0], first...); round%3 != 0 {
			input = append(input, mixedSalt...)
		}
		if round%7 != 0 {
			input = append(input, password...)
		}
		input = append(input, last...)
		digest = sha256.Sum256(input)
	}
	return appendCryptDigits(fmt.Appendf(nil, "$A$%03X$%s", thousands, salt), digest)
}

func sha2Seed(password, salt []byte) [sha256.Size]byte {
	alternate := sha256.Sum256(slices.Concat(password, salt, password))
	input := slices.Concat(password, salt, cycled(alternate, len(password)))
	for bits := len(password); bits > 0; bits /= 2 {
		input = append(input, [][]byte{password, alternate[:]}[bits%2]...)
	}
	return sha256.Sum256(input)
}

func cycled(digest [sha256.Size]byte, length int) []byte {
	return bytes.Repeat(digest[:], length/sha256.Size+1)[:length]
}

// appendCryptDigits writes the digest's bytes in threes that lie ten apart, each three from its lowest six bits up.
func appendCryptDigits(dst []byte, digest [sha256.Size]byte) []byte {
	const alphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	write := func(bits, digits int) {
		for at := range digits {
			dst = append(dst, alphabet[bits>>(6*at)&63])
		}
	}
	for group := range 10 {
		at := 21 * group
		write(int(digest[at%30])<<16|int(digest[(at+10)%30])<<8|int(digest[(at+20)%30]), 4)
	}
	write(int(digest[31])<<8|int(digest[30]), 3)
	return dst
}

package accounts

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
)

const shortestPassword, longestPasswordBytes = 10, 1024

// CheckPassword refuses one that is too short or too long.
func CheckPassword(password string) error {
	if utf8.RuneCountInString(password) < shortestPassword || len(password) > longestPasswordBytes || !utf8.ValidString(password) {
		return fmt.Errorf("a password has at least %d characters and at most %d bytes, in UTF-8", shortestPassword, longestPasswordBytes)
	}
	return nil
}

// hashPassword writes Argon2id in its usual text form, which names its costs.
func hashPassword(password string) string { return hashWithSalt(password, []byte(rand.Text())) }

func hashWithSalt(password string, salt []byte) string {
	const passes, memoryKiB, threads, keyBytes = 2, 19 << 10, 1, 32
	key, encode := argon2.IDKey([]byte(password), salt, passes, memoryKiB, threads, keyBytes), base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$%s$%s", argon2.Version, memoryKiB, passes, threads, encode(salt), encode(key))
}

// passwordMatches takes as long for an empty hash, so that its time does not tell who has an account.
func passwordMatches(password, hash string) bool {
	var salt []byte
	if fields := strings.Split(hash, "$"); len(fields) == 6 {
		salt, _ = base64.RawStdEncoding.DecodeString(fields[4]) // a damaged one matches nothing
	}
	return subtle.ConstantTimeCompare([]byte(hashWithSalt(password, salt)), []byte(hash)) == 1
}

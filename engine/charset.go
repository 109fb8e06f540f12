package engine

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
)

// clientEncoding returns the encoding that SET NAMES chose, or nil if statements need no conversion.
func (s *Session) clientEncoding() encodings.Encoder {
	charset, err := sql.ParseCharacterSet(textVariable(s.idle, "character_set_client"))
	if err != nil || charset.MaxLength() != 1 || charset == sql.CharacterSet_binary {
		return nil
	}
	return charset.Encoder()
}

// decode turns the client's text into UTF-8. Text that its character set lacks stays as it is.
func (s *Session) decode(text string) string {
	if encoding := s.clientEncoding(); encoding != nil {
		if decoded, ok := encoding.Decode([]byte(text)); ok {
			return string(decoded)
		}
	}
	return text
}

// encode undoes decode.
func (s *Session) encode(text string) string {
	if encoding := s.clientEncoding(); encoding != nil {
		if encoded, ok := encoding.Encode([]byte(text)); ok {
			return string(encoded)
		}
	}
	return text
}

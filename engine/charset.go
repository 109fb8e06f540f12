package engine

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/sql/collation"
)

// clientEncoding returns the encoding that SET NAMES chose, or nil if statements need no conversion.
func (s *Session) clientEncoding() encodings.Encoder {
	charset, err := sql.ParseCharacterSet(textVariable(s.idle, "character_set_client"))
	if err != nil || charset.MaxLength() != 1 || charset == sql.CharacterSet_binary {
		return nil
	}
	return charset.Encoder()
}

// setCollationOfNames applies the COLLATE of a SET NAMES, which the stock parser drops. Drivers send it as they
// connect, so a collation that we lack is no error.
func setCollationOfNames(ctx *sql.Context, text string) error {
	var before [3]int
	for tokens := sqlparser.NewStringTokenizer(text); ; {
		kind, word := tokens.Scan()
		switch {
		case kind == 0 || kind == sqlparser.LEX_ERROR:
			return nil
		case kind == sqlparser.COMMENT:
			continue
		case before[0] == sqlparser.NAMES && before[2] == sqlparser.COLLATE:
			if id, isKnown := collation.Named(string(word)); isKnown && id.Charset() == collation.ID(ctx.GetCollation()).Charset() {
				return ctx.SetSessionVariable(ctx, "collation_connection", id.Name())
			}
		}
		before = [3]int{before[1], before[2], kind}
	}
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

package setting

import (
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/sql/collation"
)

// StatementCharset returns that of statements. Those in UTF-8 are taken as they come, with any bytes in their strings.
func (v *Values) StatementCharset() collation.Charset {
	charset := v.Collation(ClientCharset).Charset()
	if charset == collation.UTF8MB4 || charset == collation.UTF8MB3 || charset == collation.ASCII {
		return collation.Bytes
	}
	return charset
}

// Parse reads the first statement of a client's text, which has been turned into UTF-8. A string that names its own
// character set, as _binary'...' does, gets back the bytes that the client sent.
func (v *Values) Parse(text string) (_ *ast.Statement, rest string, _ error) {
	statement, rest, err := grammar.Parse(text, v.Modes().Grammar)
	if charset := v.StatementCharset(); err == nil && charset != collation.Bytes {
		ast.Walk(statement.Command, func(node ast.Node) bool {
			if literal, is := node.(*ast.Literal); is && literal.Kind == ast.String && literal.Charset != "" {
				literal.Text, _ = charset.Encode(literal.Text)
			}
			return true
		})
	}
	return statement, rest, err
}

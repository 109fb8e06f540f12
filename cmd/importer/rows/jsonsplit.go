package rows

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// jsonPieces yields the text of one object after another, each with its number, and then io.EOF.
type jsonPieces func() (text string, number int, err error)

// isJSONFiller reports whether a trimmed line holds no JSON.
func isJSONFiller(line string) bool {
	return line == "" || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "#") || isFence(line)
}

// jsonStart returns the first line with JSON on it, and the number of bytes before it.
func jsonStart(head string) (line string, offset int) {
	for offset < len(head) {
		length := strings.IndexAny(head[offset:], "\r\n")
		if length < 0 {
			length = len(head) - offset
		}
		if line = strings.TrimSpace(head[offset : offset+length]); !isJSONFiller(line) {
			return line, offset
		}
		offset += length + 1
	}
	return "", len(head)
}

// looksLikeJSON wants more than a bracket, since a header may start with [id].
func looksLikeJSON(head string) bool {
	_, offset := jsonStart(head)
	start := strings.Join(strings.Fields(head[offset:min(len(head), offset+256)]), "")
	return start == "[]" || strings.HasPrefix(start, "[{") || strings.HasPrefix(start, `{"`) || strings.HasPrefix(start, "{}")
}

// linePieces is for one object a line, where a broken line costs only itself.
func linePieces(text io.Reader) jsonPieces {
	lines := newLines(text)
	return func() (string, int, error) {
		for {
			line, err := lines.next()
			if line = strings.TrimSpace(line); err != nil || !isJSONFiller(line) {
				return strings.TrimSuffix(line, ","), lines.number, err
			}
		}
	}
}

// itemSplitter is for an array of objects, and for objects that each take several lines.
type itemSplitter struct {
	text    *bufio.Reader
	number  int
	inArray bool
	object  []byte
}

func (s *itemSplitter) next() (string, int, error) {
	for {
		c, err := s.text.ReadByte()
		switch {
		case err == io.EOF && s.inArray:
			return "", 0, fmt.Errorf("the JSON array is cut short after item %d", s.number)
		case err != nil:
			return "", 0, err
		case c == '{':
			s.number++
			err := s.readObject()
			return string(s.object), s.number, err
		case c == '[' && !s.inArray, c == ']' && s.inArray:
			s.inArray = !s.inArray
		case strings.IndexByte(" \t\r\n,`", c) < 0:
			return "", 0, fmt.Errorf("item %d is not a JSON object", s.number+1)
		}
	}
}

func (s *itemSplitter) readObject() error {
	s.object = append(s.object[:0], '{')
	for depth, inString, escaped := 1, false, false; depth > 0; {
		c, err := s.text.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return fmt.Errorf("item %d is cut short, or lacks a closing quote or brace", s.number)
		case err != nil:
			return err
		case len(s.object) > MaxRowSize:
			return fmt.Errorf("item %d is longer than %d MiB", s.number, MaxRowSize>>20)
		case escaped:
			escaped = false
		case c == '"':
			inString = !inString
		case inString:
			escaped = c == '\\'
		case c == '{':
			depth++
		case c == '}':
			depth--
		}
		s.object = append(s.object, c)
	}
	return nil
}

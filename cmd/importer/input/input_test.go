package input

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"
)

func readAll(raw, encoding string) (string, error) {
	text, err := Decode(strings.NewReader(raw), encoding)
	if err != nil {
		return "", err
	}
	content, err := io.ReadAll(text)
	if err == nil {
		err = CheckStart(string(content))
	}
	if err != nil {
		return "", err
	}
	return string(content), text.Check(string(content))
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := writer.Write([]byte(text)); err != nil || writer.Close() != nil {
		t.Fatal("cannot compress", err)
	}
	return packed.String()
}

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct{ raw, encoding string }{
		"UTF-8":                 {"Zoë", ""},
		"UTF-8 with a mark":     {"\xef\xbb\xbfZoë", ""},
		"a mark beats the flag": {"\xef\xbb\xbfZoë", "cp1252"},
		"UTF-16LE":              {"\xff\xfeZ\x00o\x00\xeb\x00", ""},
		"UTF-16BE":              {"\xfe\xff\x00Z\x00o\x00\xeb", ""},
		"UTF-16 without a mark": {"Z\x00o\x00\xeb\x00", "utf-16le"},
		"Windows":               {"Zo\xeb", "CP1252"},
		"DOS":                   {"Zo\x89", "cp850"},
		"gzipped UTF-16":        {gzipped(t, "\xff\xfeZ\x00o\x00\xeb\x00"), ""},
		"two gzip members":      {gzipped(t, "Z") + gzipped(t, "oë"), ""},
	} {
		if got, err := readAll(c.raw, c.encoding); err != nil || got != "Zoë" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAReplacementCharacterInUTF8IsAValue(t *testing.T) {
	for _, mark := range []string{"", "\ufeff"} {
		if got, err := readAll(mark+"a\ufffd", ""); err != nil || got != "a\ufffd" {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestDecodeNamesTheCause(t *testing.T) {
	for _, c := range []struct{ raw, encoding, want string }{
		{"1,Zo\xeb", "", `"1,Zo\xeb"; name the file's encoding with --encoding`},
		{"Zo\xeb", "utf-8", "--encoding"},
		{"\xef\xbb\xbfZo\xeb", "", "--encoding"},
		{"\x81\x20", "shift_jis", "--encoding"},
		{"\xff\xfeZ\x00\x00\xd8o\x00", "", "--encoding"},
		{"\xfe\xff\x00Z\xdc\x00", "utf-8", "--encoding"},
		{"\xff\xfeZ\x00o", "", "--encoding"},
		{"Z\x00\x00\xd8o\x00", "utf-16le", "--encoding"},
		{"Z\x00o\x00", "", "--encoding utf-16le"},
		{"\x00Z\x00o", "", "utf-16be"},
		{"\n\x00Z\x00", "", "--encoding utf-16le"},
		{"\xff\xfe\x00\x00Z\x00\x00\x00", "", "UTF-32 is not supported"},
		{"\x00\x00\xfe\xff\x00\x00\x00Z", "", "UTF-32 is not supported"},
		{"a", "klingon", "--encoding klingon is not supported"},
		{"a", "utf-32", "--encoding utf-32 is not supported"},
		{"PK\x03\x04", "", "Excel workbook"},
		{gzipped(t, "some text")[:20], "", "cut short"},
	} {
		if _, err := readAll(c.raw, c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.raw, err, c.want)
		}
	}
}

func TestAStreamIsReplayedWholeAfterAnyPreview(t *testing.T) {
	content := strings.Repeat("0123456789", 20_000)
	for _, previewed := range []int64{0, 7, 100_000, 300_000} {
		source, err := Open("-", strings.NewReader(content))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.Copy(io.Discard, io.LimitReader(source.Preview(), previewed)); err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(source.Replay()); err != nil || string(got) != content {
			t.Errorf("after %d bytes: got %d bytes, %v", previewed, len(got), err)
		}
		if err := source.Close(); err != nil {
			t.Error(err)
		}
	}
}

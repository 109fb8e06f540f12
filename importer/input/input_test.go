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
		"UTF-16 without a mark": {"Z\x00o\x00\xeb\x00", ""},
		"UTF-32":                {"\xff\xfe\x00\x00Z\x00\x00\x00o\x00\x00\x00\xeb\x00\x00\x00", ""},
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

func TestDecodeNamesTheCause(t *testing.T) {
	for _, c := range []struct{ raw, encoding, want string }{
		{"1,Zo\xeb", "", `windows-1252 ("Zoë")`},
		{"1,\xcc\xe8\xf0", "", `windows-1251 ("Мир")`},
		{"Zo\xeb", "utf-8", "not UTF-8"},
		{"\x81\x20", "shift_jis", "not valid shift_jis"},
		{"Zo\xeb,José", "", "unlike the rest of the file"},
		{"a", "klingon", "--encoding klingon is unknown"},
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

package value

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

func TestReadNumber(t *testing.T) {
	const invalid, ambiguous = "invalid value", "ambiguous value"
	for _, c := range []struct {
		text string
		mark Mark
		want string
	}{
		{"12.50", EitherMark, "12.5"}, {"12,5", EitherMark, "12.5"}, {".5", EitherMark, "0.5"}, {"-0.0", Point, "0"},
		{"1,234", EitherMark, ambiguous}, {"1.234", EitherMark, ambiguous}, {"1,000", EitherMark, ambiguous},
		{"1.234", LikelyPoint, "1.234"}, {"1,234", LikelyPoint, ambiguous}, {"1,234", Point, "1234"}, {"1,234", Comma, "1.234"},
		{"0,234", EitherMark, "0.234"}, {"1234,567", EitherMark, "1234.567"}, {"1.234.567", EitherMark, "1234567"},
		{"12,5", Point, invalid}, {"1,23,4", EitherMark, invalid}, {"1,234,56", Point, invalid}, {"1 23", EitherMark, invalid},
		{"(7.25)", Point, "-7.25"}, {"7.25-", Point, "-7.25"}, {"\u22127", Point, "-7"}, {"１２．５", Point, "12.5"},
		{"1.2345E+03", Point, "1234.5"}, {"1,5e-3", Comma, "0.0015"}, {"1e999999999", Point, invalid},
		{"", Point, invalid}, {"-", Point, invalid}, {"()", Point, invalid}, {"0x10", Point, invalid}, {"Infinity", Point, invalid}, {"-5-", Point, invalid},
	} {
		n, err := ReadNumber(c.text, c.mark)
		got := n.String()
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%q with mark %d: got %s, want %s", c.text, c.mark, got, c.want)
		}
	}
}

// The Unicode locale data says how each country writes a number.
func TestReadNumberReadsWhatLocalesWrite(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for locale, mark := range map[string]Mark{"en": Point, "en-IN": Point, "de-CH": Point, "de": Comma, "fr": Comma, "sv": Comma} {
		printer := message.NewPrinter(language.MustParse(locale))
		for range 300 {
			want := float64(random.Int64N(1<<(1+random.IntN(40)))-1000) / 100
			text := printer.Sprintf("%.2f", want)
			for _, mark := range []Mark{mark, EitherMark} {
				if n, err := ReadNumber(text, mark); err != nil || n.String() != strconv.FormatFloat(want, 'f', -1, 64) {
					t.Fatalf("%s, %q: got %s, %v; want %v", locale, text, n, err, want)
				}
			}
		}
	}
}

func TestWhatANumberFits(t *testing.T) {
	for text, want := range map[string][3]bool{
		// code, BIGINT, DOUBLE
		"007": {true, true, true}, "+4930123456": {true, true, true}, "+5": {false, true, true}, "0.5": {false, false, true},
		"-9223372036854775808": {false, true, false}, "9223372036854775808": {false, false, false}, "9007199254740993": {false, true, false},
		"0.30000000000000004": {false, false, true}, "0.10000000000000001": {false, false, true}, "12345678901234567.89": {false, false, false},
	} {
		n, err := ReadNumber(text, Point)
		if got := [3]bool{n.Code, n.FitsInt64(), n.FitsDouble()}; err != nil || got != want {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestRound(t *testing.T) {
	for text, want := range map[string]string{"1.005": "1.01", "-1.005": "-1.01", "9.999": "10", "-0.004": "0"} {
		if n, err := ReadNumber(text, Point); err != nil || n.Round(2).String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, n.Round(2), err, want)
		}
	}
}

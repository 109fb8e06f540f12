package value

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestReadMomentReadsWhatTimeFormats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	dates := map[string]Order{
		"2006-01-02": EitherOrder, "2006/1/2": EitherOrder, "02.01.2006": EitherOrder, "2 Jan 2006": EitherOrder, "02-Jan-06": EitherOrder,
		"Monday, January 2, 2006": EitherOrder, "2006年1月2日": EitherOrder,
		"02/01/2006": DayFirst, "02.01.06": DayFirst, "1/2/2006": MonthFirst, "1/2/06": MonthFirst, "06/01/02": YearFirst,
	}
	clocks := map[string]time.Duration{
		"": 24 * time.Hour, " 15:04": time.Minute, ", 3:04:05 PM": time.Second, " 15:04:05 -0700": time.Second, "T15:04:05.999999999Z07:00": 1,
	}
	for date, order := range dates {
		for clock, precision := range clocks {
			for range 100 {
				want := time.Unix(random.Int64N(2e9), random.Int64N(1e9)).UTC().Truncate(precision)
				text := want.Format(date + clock)
				if clock == " 15:04:05 -0700" || precision == 1 {
					text = want.In(time.FixedZone("", (random.IntN(48)-24)*1800)).Format(date + clock)
				}
				got, err := ReadMoment(text, Calendar{Order: order, FirstYear: 1950})
				if err != nil || !got.Time.Equal(want) || got.HasClock != (clock != "") {
					t.Fatalf("%q: got %v, %v; want %v", text, got, err, want)
				}
			}
		}
	}
}

func TestReadMomentDoesNotGuess(t *testing.T) {
	for text, want := range map[string]error{
		"01/02/2024": ErrAmbiguous, "02/02/2024": nil, "13/02/2024": nil, "02/13/2024": nil, "1/31/24": ErrShortYear,
		"2023-02-29": ErrInvalid, "13/13/2024": ErrInvalid, "1.2.10": ErrInvalid, "10.0.0.1": ErrInvalid, "555-12-3456": ErrInvalid,
		"May 2024": ErrInvalid, "2024-01-31 24:00": ErrInvalid, "2024-01-31 10:00 CST": ErrInvalid, "12:30:00": ErrInvalid,
	} {
		if _, err := ReadMoment(text, Calendar{}); err != want {
			t.Errorf("%q: got %v, want %v", text, err, want)
		}
	}
}

// Excel's documentation gives 39448 for 1 January 2008.
func TestSerialMoment(t *testing.T) {
	got, err := SerialMoment(Number{Whole: "39448", Fraction: "7499999999"})
	if want := time.Date(2008, 1, 1, 18, 0, 0, 0, time.UTC); err != nil || !got.Time.Equal(want) {
		t.Errorf("got %v, %v; want %v", got.Time, err, want)
	}
}

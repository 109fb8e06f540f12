package types

import (
	"testing"
	"time"
)

func TestAClockThatChangesShowsAMomentFirstOrSkipsIt(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	for wall, want := range map[string]string{
		"2023-03-26 01:59:59": "2023-03-26 00:59:59",
		"2023-03-26 02:30:00": "2023-03-26 01:00:00",
		"2023-10-29 02:30:00": "2023-10-29 00:30:00",
		"2023-10-29 03:00:00": "2023-10-29 02:00:00",
		"2040-12-31 20:00:00": "2040-12-31 19:00:00",
		"2041-01-01 00:30:00": "2040-12-31 23:30:00",
	} {
		r, _ := ReadMoment(wall)
		if got := r.Moment().In(berlin).UTC().Format(time.DateTime); got != want {
			t.Errorf("%s in Berlin is %s, want %s", wall, got, want)
		}
	}
}

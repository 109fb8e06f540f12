package conformance

import (
	"fmt"

	"matchdb/engine"
	"matchdb/sqlerr"
)

// judgeFailure wants upstream's own error, or the number that MySQL has for that mistake.
func (s step) judgeFailure(got answer) string {
	want, number := s.ExpectedErrStr, sqlerr.Internal
	if s.ExpectedErr != nil {
		want, number = s.ExpectedErr.Message, engine.Classify(s.ExpectedErr.New()).Code
	}
	switch failure := got.failure; {
	case failure == nil:
	case want == "":
		if failure.Code != sqlerr.NotSupportedYet && failure.Code != sqlerr.Internal {
			return ""
		}
	case number != sqlerr.Internal && failure.Code == number, failure.Message == want:
		return ""
	case s.ExpectedErr != nil && len(failure.Unwrap()) > 1 && s.ExpectedErr.Is(failure.Unwrap()[1]):
		return ""
	}
	return fmt.Sprintf("got %v\nwant error %d: %s", got, number, want)
}

// Package jsonnumber reads the numbers of requests and tokens alike.
package jsonnumber

import (
	"encoding/json"
	"strconv"
)

// Parse returns an int64, or else a uint64, if the number is written as one, and otherwise a float64.
func Parse(n json.Number) any {
	if whole, err := n.Int64(); err == nil {
		return whole
	}
	if whole, err := strconv.ParseUint(n.String(), 10, 64); err == nil {
		return whole
	}
	number, _ := n.Float64() // Too large a number is an infinity.
	return number
}

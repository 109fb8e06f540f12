package client

import (
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// CountOf words a number of things for a summary: 1 row, 1,200 vertices.
func CountOf(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return message.NewPrinter(language.English).Sprintf("%d %ss", n, strings.Replace(thing, "vertex", "vertice", 1))
}

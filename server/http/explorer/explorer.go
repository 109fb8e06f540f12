// Package explorer holds the web page for looking at a graph. It needs nothing but the server's own routes.
package explorer

import (
	"embed"
	"net/http"
	"path"
	"strings"
)

//go:embed files
var files embed.FS

// Cytoscape.js adds a style element of its own.
const contentPolicy = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"

// Handler serves the page at /, and its files under /explorer/.
var Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", contentPolicy)
	http.ServeFileFS(w, r, files, path.Join("files", strings.TrimPrefix(r.URL.Path, "/explorer")))
})

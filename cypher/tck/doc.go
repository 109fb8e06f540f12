// Package tck runs openCypher's Technology Compatibility Kit against the engine. It has only tests.
package tck

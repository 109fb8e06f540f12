package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
)

// Offset makes the graph the feed of its loaders: the bar moves on as the spool is read.
func (g *graph) Offset() int64 {
	return int64(float64(g.surveyed.Load()) * float64(g.taken.Load()) / float64(max(1, g.spool.Size())))
}

// Interrupt has nothing to do, since no read of the spool waits.
func (g *graph) Interrupt() {}

// load creates all tables before it fills any, so that a definition which the server refuses costs no time.
func (g *graph) load(ctx context.Context) error {
	g.console.advance(0, 0)
	for _, of := range g.order {
		if err := g.create(ctx, of); err != nil {
			return fmt.Errorf("cannot create %s: %w", of.name, err)
		}
	}
	for i, of := range g.order {
		if err := g.session.checkReferences(ctx, !g.refersAhead(i)); err != nil {
			return err
		}
		for _, p := range of.parts {
			if err := g.loadPart(ctx, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// refersAhead reports whether an export's table is in a cycle of references. Its rows then load as a dump's do, unchecked.
func (g *graph) refersAhead(i int) bool {
	t := g.order[i].exported
	return t != nil && slices.ContainsFunc(g.order[i:], func(later *group) bool { return slices.Contains(t.References, later.name) })
}

func (g *graph) create(ctx context.Context, of *group) (err error) {
	if of.statement == "" {
		return nil
	}
	if err := g.session.checkReferences(ctx, of.exported == nil); err != nil {
		return err
	}
	if err := g.session.create(ctx, of.statement); err != nil {
		return err
	}
	if of.isCreated = true; of.table == nil {
		of.table, err = g.session.describe(ctx, g.Database, of.name)
	}
	return err
}

func (g *graph) loadPart(ctx context.Context, p *part) error {
	m, err := g.mappingOf(p)
	if err != nil {
		return err
	}
	g.table = p.group.table
	l, before := &loader{job: g.job, feed: g, unit: p.unit, next: 1}, g.summary.Loaded
	err = l.run(ctx, &batcher{reader: p.newReader(&g.taken), mapping: m, options: &g.Options})
	p.group.loaded += g.summary.Loaded - before
	for _, note := range m.notes() {
		if p.group.exported == nil || !strings.Contains(note, " is generated") {
			g.noteOnce("Table " + p.group.name + ": " + note)
		}
	}
	if bad, ok := errors.AsType[*rows.BadRow](err); ok {
		return atLine(p.unit, bad.Line, bad)
	} else if errors.Is(err, errUnknownOutcome) {
		return fmt.Errorf("%s: %s of %s may or may not be stored, beyond those below: %v",
			errUnknownOutcome, countOf(l.doubtfulRows, "row"), p.group.name, plainly(ctx, err))
	}
	return err
}

// loadedSoFar says what a run that stopped has left behind, if anything.
func (g *graph) loadedSoFar() string {
	var filled, created []string
	for _, of := range g.order {
		if of.loaded > 0 {
			filled = append(filled, fmt.Sprintf("%s: %s of %d", of.name, countOf(of.loaded, "row"), of.rows))
		}
		if of.isCreated {
			created = append(created, quote(of.name))
		}
	}
	if len(filled)+len(created) == 0 {
		return ""
	}
	text := "This run loaded no row."
	if len(filled) > 0 {
		text = "This run loaded into " + strings.Join(filled, "; ") + "."
	}
	if slices.Reverse(created); len(created) > 0 {
		text += "\nTo start afresh: DROP TABLE " + strings.Join(created, ", ") + "."
	}
	return text
}

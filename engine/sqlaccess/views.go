package sqlaccess

import "matchdb/internal/sqlerr"

const (
	// maxViewDepth also ends a circle of views, which replacing or renaming one can make.
	maxViewDepth = 64
	// maxViewUses is needed because each use of a view is planned anew, so that each level can double the work.
	maxViewUses = 1000
)

// viewCount follows the binder through the views under one that a statement names.
type viewCount struct {
	depth, uses int
	admitted    bool
}

// admit is asked before the binder enters a view.
func (c *viewCount) admit() error {
	if c.uses++; c.depth == 0 {
		c.uses = 0
	}
	switch {
	case c.depth >= maxViewDepth:
		return sqlerr.New(sqlerr.NestingTooDeep, "A view reads itself, or views nest more than %d deep", maxViewDepth)
	case c.uses > maxViewUses:
		return sqlerr.New(sqlerr.NestingTooDeep, "A view reads other views more than %d times", maxViewUses)
	}
	c.admitted = true
	return nil
}

func (c *viewCount) cross(leaves bool) {
	if leaves {
		c.depth = max(c.depth-1, 0)
	} else if c.admitted {
		c.depth++
	}
	c.admitted = false
}

package catalog

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// TypeText returns the column's type as SQL text that depends on no default.
func (c *Column) TypeText() string {
	text := c.Type.Definition()
	if t := c.Type; t.HasCollation() && (!t.IsString() || t.Collation != collation.Binary) {
		text += " collate `" + t.Collation.Name() + "`"
	}
	if c.HasSRID {
		text += fmt.Sprintf(" srid %d", c.SRID)
	}
	return text
}

// SetTypeText reads what TypeText wrote, in this format or an earlier one. Text that names no collation gets collation.Exact.
func (c *Column) SetTypeText(text string) error {
	r := typeReader{rest: text}
	name := r.word()
	if name == "geometrycollection" {
		name = "geomcollection"
	}
	t, isKnown := types.OfDataType(name)
	if t.Collation == 0 {
		t.Collation = collation.Exact
	}
	if r.take("(") {
		r.arguments(&t)
	}
	c.SRID, c.HasSRID = 0, false
	for r.rest != "" && !r.failed {
		r.attribute(&t, c)
	}
	if !isKnown || r.failed || (t.Code == types.Enum || t.Code == types.Set) && t.Members == nil {
		return fmt.Errorf("cannot read the column type %q", text)
	}
	c.Type = t.AsColumn()
	return nil
}

type typeReader struct {
	rest   string
	failed bool
}

func (r *typeReader) require(holds bool) { r.failed = r.failed || !holds }

func (r *typeReader) take(start string) (found bool) {
	r.rest, found = strings.CutPrefix(r.rest, start)
	return found
}

// word reads a name or a number, in lower case.
func (r *typeReader) word() string {
	text := strings.TrimLeft(r.rest, " ")
	end := strings.IndexAny(text, " (,)'")
	if end < 0 {
		end = len(text)
	}
	r.rest = text[end:]
	return strings.ToLower(strings.Trim(text[:end], "`"))
}

func (r *typeReader) number() uint32 {
	n, err := strconv.ParseUint(r.word(), 10, 32)
	r.require(err == nil)
	return uint32(n)
}

func (r *typeReader) arguments(t *types.Type) {
	switch {
	case t.Code == types.Enum, t.Code == types.Set:
		members := []string{r.member()}
		for r.take(",") {
			members = append(members, r.member())
		}
		t.Members = &members
	case t.IsInteger():
		t.Width = uint8(r.number())
	case t.IsTemporal():
		t.Scale = uint8(r.number())
	case t.Code == types.Vector:
		t.Length = r.number() * types.DimensionSize
	default:
		if t.Length = r.number(); r.take(",") {
			t.Scale = uint8(r.number())
		}
	}
	r.require(r.take(")"))
}

func (r *typeReader) member() string {
	if r.take("x'") {
		member, err := hex.DecodeString(r.word())
		r.require(err == nil && r.take("'"))
		return string(member)
	}
	r.require(r.take("'"))
	var member []byte
	for r.rest != "" {
		b, size := r.rest[0], 1
		switch {
		case strings.HasPrefix(r.rest, "''"):
			size = 2
		case b == '\'':
			r.rest = r.rest[1:]
			return string(member)
		case b == '\\' && len(r.rest) > 1:
			b, size = r.rest[1], 2
			if at := strings.IndexByte("0nr", b); at >= 0 {
				b = "\x00\n\r"[at]
			}
		}
		member, r.rest = append(member, b), r.rest[size:]
	}
	r.require(false)
	return ""
}

func (r *typeReader) attribute(t *types.Type, c *Column) {
	switch r.word() {
	case "unsigned":
		t.Unsigned = true
	case "zerofill":
		t.Zerofill = true
	case "character": // The collation that follows says it all.
		r.require(r.word() == "set" && r.word() != "")
	case "collate":
		id, isKnown := collation.Named(r.word())
		t.Collation = id
		r.require(isKnown)
	case "srid":
		c.SRID, c.HasSRID = r.number(), true
	default:
		r.require(false)
	}
}

package function

import (
	"fmt"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// claim is what one operand says about the collation of a result.
type claim struct {
	id       collation.ID
	strength types.Coercibility
	// isASCII says that every character set can hold the text.
	isASCII bool
}

func claimOf(c *expr.Context, t types.Type) claim {
	t = stringType(c, t)
	return claim{t.Collation, t.Coercibility, t.Coercibility >= types.Numeric || t.Collation.Charset() == collation.ASCII}
}

func (a claim) String() string {
	names := [...]string{"EXPLICIT", "NONE", "IMPLICIT", "SYSCONST", "COERCIBLE", "NUMERIC", "IGNORABLE"}
	return fmt.Sprintf("(%s,%s)", a.id.Name(), names[a.strength])
}

// absorbs reports whether text of another character set is converted to this one.
func (a claim) absorbs(b claim) bool {
	mine, theirs := a.id.Charset(), b.id.Charset()
	switch {
	case a.strength > b.strength:
		return false
	case mine == collation.Bytes:
		return true
	case a.strength < b.strength:
		return theirs == collation.Bytes || mine.IsUnicode() || b.isASCII || b.strength >= types.SystemConstant
	case theirs == collation.Bytes:
		return false
	}
	return mine.IsUnicode() && !theirs.IsUnicode() || mine == collation.UTF8MB4 && theirs == collation.UTF8MB3 ||
		b.isASCII && !a.isASCII
}

func (a claim) merge(b claim) (merged claim, isLegal bool) {
	switch {
	case a.id.Charset() != b.id.Charset():
		if merged = a; !a.absorbs(b) {
			merged = b
		}
		isLegal = a.absorbs(b) || b.absorbs(a)
	case a.strength < b.strength || a.strength == b.strength && a.id == b.id:
		merged, isLegal = a, true
	case b.strength < a.strength:
		merged, isLegal = b, true
	case a.id.Current() == b.id.Current():
		merged, isLegal = claim{id: a.id.Current(), strength: a.strength}, true
	case a.strength == types.Explicit:
		merged = a
	// MySQL refuses utf8mb4_bin beside utf8mb4_0900_bin, but text stored by format 1 compares JSON with literals in the latter.
	case a.id.IsBin() && (!b.id.IsBin() || a.id.IsBytewise()):
		merged, isLegal = a, true
	case b.id.IsBin():
		merged, isLegal = b, true
	default:
		merged, isLegal = claim{id: a.id.Charset().Bin(), strength: types.Conflicting}, true
	}
	merged.isASCII = a.isASCII && b.isASCII
	return merged, isLegal
}

func mergeClaims(c *expr.Context, operation string, claims []claim) claim {
	merged := claim{c.Collation, types.Ignorable, true}
	for _, next := range claims {
		var isLegal bool
		if merged.strength == types.Ignorable {
			merged = next
		} else if merged, isLegal = merged.merge(next); !isLegal {
			failMix(c, operation, claims)
		}
	}
	return merged
}

func failMix(c *expr.Context, operation string, claims []claim) {
	switch {
	case len(claims) > 3 || len(claims) < 2:
		c.Failf(sqlerr.MixOfCollations, "Illegal mix of collations for operation '%s'", operation)
	case len(claims) == 2:
		c.Failf(sqlerr.MixOfTwoCollations, "Illegal mix of collations %s and %s for operation '%s'",
			claims[0], claims[1], operation)
	default:
		c.Failf(sqlerr.MixOfThreeCollations, "Illegal mix of collations %s, %s, %s for operation '%s'",
			claims[0], claims[1], claims[2], operation)
	}
}

func claimsOf(c *expr.Context, args []expr.Expr) []claim {
	claims := make([]claim, len(args))
	for at, arg := range args {
		claims[at] = claimOf(c, arg.Type())
		if constant, ok := arg.(*expr.Constant); ok && arg.Type().IsString() {
			claims[at].isASCII = !strings.ContainsFunc(constant.Value.Text(), func(r rune) bool { return r > 0x7f })
		}
	}
	return claims
}

// MergeCollations returns the collation of a string that is made of the arguments. Its coercibility is Conflicting if
// it cannot serve to compare them.
func MergeCollations(c *expr.Context, operation string, args []expr.Expr) (collation.ID, types.Coercibility) {
	merged := mergeClaims(c, operation, claimsOf(c, args))
	return merged.id, merged.strength
}

// ToCommonString converts the arguments to strings that all have their merged collation and coercibility.
func ToCommonString(c *expr.Context, operation string, args []expr.Expr) []expr.Expr {
	id, coercibility := MergeCollations(c, operation, args)
	return convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr {
		return inCollation(c, convertibleString(c, operation, args, e, id), id, coercibility)
	})
}

// ToComparableString converts the arguments to strings of one collation, which must be able to compare them. Those
// that have it already stay as they are.
func ToComparableString(c *expr.Context, operation string, args []expr.Expr) []expr.Expr {
	id, coercibility := MergeCollations(c, operation, args)
	if coercibility == types.Conflicting {
		failMix(c, operation, claimsOf(c, args))
	}
	return convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr {
		if e = convertibleString(c, operation, args, e, id); e.Type().Collation == id {
			return e
		}
		return inCollation(c, e, id, coercibility)
	})
}

// convertibleString is ToString for one of the arguments, and refuses a constant that a collation cannot hold.
func convertibleString(c *expr.Context, operation string, args []expr.Expr, e expr.Expr, id collation.ID) expr.Expr {
	e = ToString(c, e)
	constant, isConstant := e.(*expr.Constant)
	source, target := e.Type().Collation.Charset(), id.Charset()
	if !isConstant || source == target {
		return e
	}
	text := constant.Value.Text()
	if source != collation.Bytes {
		if _, isWhole := target.Encode(text); !isWhole {
			failMix(c, operation, claimsOf(c, args))
		}
	} else if _, isValid := target.Decode(text); !isValid && !target.IsWide() {
		c.Failf(sqlerr.CannotConvertString, "Cannot convert string '%s' from binary to %s", escaped(text), target.Name())
	}
	return e
}

// escaped shows the beginning of a binary string.
func escaped(bytes string) string {
	const shown = 6
	var text []byte
	for _, b := range []byte(bytes[:min(len(bytes), shown)]) {
		if ' ' <= b && b <= '~' {
			text = append(text, b)
		} else {
			text = fmt.Appendf(text, `\x%02X`, b)
		}
	}
	if len(bytes) > shown {
		text = append(text, "..."...)
	}
	return string(text)
}

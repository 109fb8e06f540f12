package expr

import (
	"slices"
	"unicode"

	"matchdb/internal/limit"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Kernel computes a function at some rows of its arguments. The values in out start as zero, and not NULL.
type Kernel func(c *Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector)

// Call is a function or an operator whose arguments are all evaluated first.
type Call struct {
	// Name, with the type and the arguments, tells what it computes: two calls that agree in those are equal.
	Name   string
	Args   []Expr
	T      types.Type
	Kernel Kernel
	// TakesNull has the kernel see the rows where an argument is NULL. Otherwise those give NULL.
	TakesNull bool
	// IsVolatile says that each evaluation counts, since it may give another value or has an effect.
	IsVolatile bool
}

// NewCall returns a call that is NULL where an argument is, and so nullable if one of them is.
func NewCall(name string, t types.Type, kernel Kernel, args ...Expr) *Call {
	t.Nullable = t.Nullable || AnyNullable(args)
	return &Call{Name: name, Args: args, T: t, Kernel: kernel}
}

// AnyNullable reports whether one of the expressions can be NULL.
func AnyNullable(all []Expr) bool {
	return slices.ContainsFunc(all, func(e Expr) bool { return e.Type().Nullable })
}

// Type implements Expr.
func (e *Call) Type() types.Type { return e.T }

// Operands implements Expr.
func (e *Call) Operands() []Expr { return e.Args }

// WithOperands implements Expr.
func (e *Call) WithOperands(operands []Expr) Expr {
	changed := *e
	changed.Args = operands
	return &changed
}

func (e *Call) String() string {
	if len(e.Args) == 2 && !unicode.IsLetter(rune(e.Name[0])) {
		return "(" + Join(e.Args, " "+e.Name+" ") + ")"
	}
	return e.Name + "(" + Join(e.Args, ", ") + ")"
}

// Eval implements Expr. As in MySQL, the arguments after a NULL are not evaluated.
func (e *Call) Eval(c *Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	out, args := vector.New(e.T.Class(), b.Len), make([]*vector.Vector, len(e.Args))
	account := c.Memory.Account()
	for at, arg := range e.Args {
		if len(rows) == 0 {
			break
		}
		if args[at] = arg.Eval(c, b, rows); !e.TakesNull && args[at].MayHaveNulls() {
			rows = passOnNulls(args[at], rows, out)
		}
		if at < len(args)-1 {
			c.Hold(&account, arg, args[at])
		}
	}
	if len(rows) > 0 && c.Failure() == nil {
		e.Kernel(c, args, rows, out)
	}
	if account.Held() > 0 {
		account.Release()
	}
	return out
}

// passOnNulls makes out NULL where v is, and returns the other rows.
func passOnNulls(v *vector.Vector, rows vector.Rows, out *vector.Vector) vector.Rows {
	rest, nulls := v.SplitByNull(rows)
	for _, row := range nulls {
		out.SetNull(row)
	}
	return rest
}

// Map1 makes a kernel of a function of one value, which returns false for NULL.
func Map1[A, R vector.Element](f func(*Context, A) (R, bool)) Kernel {
	return func(c *Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		a, results := vector.Data[A](args[0]), vector.Data[R](out)
		for _, row := range rows {
			var ok bool
			if results[row], ok = f(c, a[row]); !ok {
				out.SetNull(row)
			}
		}
	}
}

// Map2 is Map1 for two values.
func Map2[A, B, R vector.Element](f func(*Context, A, B) (R, bool)) Kernel {
	return func(c *Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		a, b, results := vector.Data[A](args[0]), vector.Data[B](args[1]), vector.Data[R](out)
		for _, row := range rows {
			var ok bool
			if results[row], ok = f(c, a[row], b[row]); !ok {
				out.SetNull(row)
			}
		}
	}
}

// MapValues makes a kernel of a function of any number of values, which it must not keep. It counts the strings that
// it makes against the statement's memory, and stops when the statement does, so it serves whatever can be large or slow.
func MapValues(f func(c *Context, args []types.Value) types.Value) Kernel {
	return func(c *Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		values, account := make([]types.Value, len(args)), c.Memory.Account()
		defer account.Release()
		for _, row := range rows {
			for at, arg := range args {
				values[at] = arg.Get(row)
			}
			result := f(c, values)
			if err := account.Grow(len(result.Text())); err != nil {
				c.Fail(err)
			}
			if out.Set(row, result); c.Failure() != nil {
				return
			}
		}
	}
}

// Hold counts a long result of an expression while those beside it are evaluated.
func (c *Context) Hold(account *limit.Account, e Expr, result *vector.Vector) {
	const long = 1 << 20
	if class := result.Class(); class != types.Strings && class != types.Documents || len(e.Operands()) == 0 {
		return
	}
	if size := result.Size(); size > long {
		if err := account.Grow(size); err != nil {
			c.Fail(err)
		}
	}
}

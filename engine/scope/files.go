package scope

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
)

var errServerFiles = sqlerr.New(sqlerr.SecureFilePriv, "The server is running with the --secure-file-priv option so it cannot execute "+
	"this statement: it reads and writes files only in the directory that this flag names")

// OpenFile opens a plain file in the allowed directory. Neither ".." nor a symbolic link leads out of it.
func (st *Statement) OpenFile(name string, flags int) (*os.File, error) {
	if st.Files == nil {
		return nil, errServerFiles
	}
	if err := st.Guard.Require(st.Context, account.File, account.Object{}); err != nil {
		return nil, err
	}
	inside := name
	if filepath.IsAbs(name) {
		inside, _ = filepath.Rel(st.Files.Name(), name) // It fails only for a relative path.
	}
	// Opening a pipe would otherwise wait for its other end.
	file, err := st.Files.OpenFile(inside, flags|syscall.O_NONBLOCK, 0o600)
	var refusal syscall.Errno
	switch {
	case errors.Is(err, fs.ErrExist):
		return nil, sqlerr.New(sqlerr.FileExists, "File '%s' already exists", name)
	case errors.As(err, &refusal) && flags == os.O_RDONLY:
		return nil, sqlerr.New(sqlerr.FileNotFound, "Can't read file '%s': %v", name, refusal)
	case errors.As(err, &refusal):
		return nil, sqlerr.New(sqlerr.CannotCreateFile, "Can't create file '%s': %v", name, refusal)
	case err != nil:
		return nil, errServerFiles
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil, errors.Join(sqlerr.New(sqlerr.FileNotFound, "'%s' is not a plain file", name), file.Close())
	}
	return file, nil
}

// bindLoadFile binds LOAD_FILE. As in MySQL, it gives NULL for a file that it cannot or may not read.
func (n *names) bindLoadFile(c *expr.Context, args []expr.Expr) expr.Expr {
	// In a view, a trigger or a function it runs for whoever uses that, who should learn that its definer may not.
	if (n.rights != nil || n.st.Outer != nil) && n.st.Files != nil {
		rights, err := n.currentRights()
		if err == nil {
			err = rights.Require(account.File, account.Object{})
		}
		if err != nil {
			c.Fail(err)
		}
	}
	t := types.String(math.MaxUint32, collation.Binary, types.Coercible).OrNull()
	return effect("load_file", t, loadFile, function.ToString(c, args[0]))
}

func loadFile(c *expr.Context, args []types.Value) types.Value {
	if args[0].IsNull() {
		return types.Value{}
	}
	file, err := Of(c).OpenFile(args[0].Text(), os.O_RDONLY)
	if err != nil {
		c.Warnf(diagnostic.Classify(err).Code, "%s", err)
		return types.Value{}
	}
	contents, err := io.ReadAll(io.LimitReader(file, expr.MaxString+1))
	if err = errors.Join(err, file.Close()); err != nil {
		c.Fail(err)
	}
	if len(contents) > expr.MaxString {
		return types.Value{}
	}
	return types.StringValue(string(contents))
}

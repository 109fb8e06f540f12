package engine

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

var errServerFiles = sqlerr.New(sqlerr.SecureFilePriv,
	"The server is running with the --secure-file-priv option so it cannot execute this statement: it reads and writes files only in the directory that this flag names")

// AllowFiles lets accounts with the privilege FILE read and write in a directory. It is called before the first
// session starts.
func (e *Engine) AllowFiles(directory string) (err error) {
	if directory, err = filepath.Abs(directory); err == nil {
		e.files, err = os.OpenRoot(directory)
	}
	if err != nil {
		return err
	}
	return sql.SystemVariables.AssignValues(map[string]any{"secure_file_priv": directory + string(filepath.Separator)})
}

// openFile opens a plain file in the allowed directory. Neither ".." nor a symbolic link leads out of it.
func (e *Engine) openFile(ctx *sql.Context, name string, flags int) (*os.File, error) {
	if e.files == nil {
		return nil, errServerFiles
	}
	if err := sessionOf(ctx).guard.Require(ctx, account.File, account.Object{}); err != nil {
		return nil, err
	}
	inside := name
	if filepath.IsAbs(name) {
		inside, _ = filepath.Rel(e.files.Name(), name) // It fails only for a relative path.
	}
	// Opening a pipe would otherwise wait for its other end.
	file, err := e.files.OpenFile(inside, flags|syscall.O_NONBLOCK, 0o600)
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

// openServerFile opens a file for as long as the statement runs.
func (e *Engine) openServerFile(ctx *sql.Context, name string) (io.Reader, error) {
	file, err := e.openFile(ctx, name, os.O_RDONLY)
	if err == nil {
		sqlstore.ScopeOf(ctx).AtClose(func() { _ = file.Close() })
	}
	return file, err
}

// loadFile is LOAD_FILE. As in MySQL, it gives NULL for a file that it cannot or may not read.
type loadFile struct{ expression.UnaryExpressionStub }

func newLoadFile(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	if len(arguments) != 1 {
		return nil, sql.ErrInvalidArgumentNumber.New("load_file", 1, len(arguments))
	}
	// In a view or a trigger it runs for whoever uses that, so the definer must have the privilege too.
	if s := sessionOf(ctx); s.engine.files != nil && s.guard.IsBindingForDefiner() {
		if err := s.guard.Require(ctx, account.File, account.Object{}); err != nil {
			return nil, err
		}
	}
	return &loadFile{expression.UnaryExpressionStub{Child: arguments[0]}}, nil
}

func (f *loadFile) String() string               { return fmt.Sprintf("load_file(%s)", f.Child) }
func (f *loadFile) Type(*sql.Context) sql.Type   { return types.LongBlob }
func (f *loadFile) IsNullable(*sql.Context) bool { return true }
func (f *loadFile) IsNonDeterministic() bool     { return true }

func (f *loadFile) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &loadFile{expression.UnaryExpressionStub{Child: children[0]}}, nil
}

func (f *loadFile) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := f.Child.Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	name, _, err := types.ConvertToCollatedString(ctx, value, f.Child.Type(ctx))
	if err != nil {
		return nil, err
	}
	file, err := sessionOf(ctx).engine.openFile(ctx, name, os.O_RDONLY)
	if err != nil {
		ctx.Warn(int(Classify(err).Code), "%s", err)
		return nil, nil
	}
	contents, err := io.ReadAll(io.LimitReader(file, MaxAllowedPacket+1))
	if err = errors.Join(err, file.Close()); err != nil || len(contents) > MaxAllowedPacket {
		return nil, err
	}
	return contents, nil
}

package backup_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/storage/backup"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/tikvtest"
)

var stores = map[string]func(testing.TB) *kv.Store{
	"embedded": kvtest.NewStore,
	"tikv":     func(t testing.TB) *kv.Store { return kvtest.StoreOn(t, tikvtest.Open(t, tikvtest.Empty(t))) },
}

// fill writes random pairs, which do not compress, and returns all that a restored store must hold.
func fill(t testing.TB, store *kv.Store, prefix string, sizes ...int) map[string]string {
	want := map[string]string{"mF": "2"}
	kvtest.Must(t, catalog.CheckFormat(t.Context(), store))
	for i, size := range sizes {
		key, value := fmt.Sprintf("%s%05d", prefix, i), make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(value) // It never fails.
		set(t, store, key, string(value))
		want[key] = string(value)
	}
	return want
}

func set(t testing.TB, store *kv.Store, key, value string) {
	kvtest.Must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Set([]byte(key), []byte(value)) }))
}

func take(t testing.TB, store *kv.Store) []byte {
	var file bytes.Buffer
	kvtest.Must(t, backup.Write(t.Context(), store, &file))
	return file.Bytes()
}

func restore(t *testing.T, file []byte, store *kv.Store) error {
	_, err := backup.Restore(t.Context(), bytes.NewReader(file), store)
	return err
}

func expectPairs(t *testing.T, store *kv.Store, want map[string]string) {
	t.Helper()
	txn, got := kvtest.Begin(t, store), map[string]string{}
	pairs := txn.Scan(t.Context(), []kv.Range{kv.Everything()}, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		got[string(pairs.Key())] = string(pairs.Value())
	}
	if pairs.Err() != nil || !maps.Equal(got, want) {
		t.Fatalf("the store holds %.20q, want %.20q, or other values: %v", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)), pairs.Err())
	}
}

func TestRestoreBetweenAnyTwoStores(t *testing.T) {
	for from, openSource := range stores {
		source := openSource(t)
		// The largest pair joins a block that is nearly full.
		want := fill(t, source, "t", 1<<20-100, kv.MaxEntrySize-len("t00001"), 1, 300)
		set(t, source, string(catalog.LeaseKey("sweeping")), "a node of the old store")
		set(t, source, "tdropped", "v")
		kvtest.Must(t, source.DestroyRange(t.Context(), kv.PrefixRange([]byte("td"))))
		file := take(t, source)
		for to, openTarget := range stores {
			t.Run(from+" to "+to, func(t *testing.T) {
				target := openTarget(t)
				kvtest.Must(t, restore(t, file, target))
				expectPairs(t, target, want)
				if err := restore(t, file, target); !errors.Is(err, backup.ErrNotEmpty) {
					t.Errorf("a second restore gave %v", err)
				}
				expectPairs(t, target, want)
			})
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestBackupIsOneSnapshot(t *testing.T) {
	for name, open := range stores {
		t.Run(name, func(t *testing.T) {
			source, file := open(t), &bytes.Buffer{}
			want := fill(t, source, "t", 1<<20, 1<<20, 5, 5)
			kvtest.Must(t, backup.Write(t.Context(), source, writerFunc(func(p []byte) (int, error) {
				set(t, source, "t00002", "later")
				set(t, source, "u", "later")
				kvtest.Must(t, source.DestroyRange(t.Context(), kv.PrefixRange([]byte("t00003"))))
				return file.Write(p)
			})))
			target := kvtest.NewStore(t)
			kvtest.Must(t, restore(t, file.Bytes(), target))
			expectPairs(t, target, want)
		})
	}
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	source := kvtest.NewStore(t)
	fill(t, source, "t", 10, 20, 30)
	file := take(t, source)
	if summary, err := backup.Verify(t.Context(), bytes.NewReader(file)); err != nil || summary.Pairs != 3 || summary.Bytes != int64(len(file)) {
		t.Fatalf("the whole file gave %v, %v", summary, err)
	}
	damaged := map[string][]byte{"a byte added": append(bytes.Clone(file), 0)}
	for at := range file {
		damaged[fmt.Sprint("a cut at ", at)] = file[:at]
		for bit := range 8 {
			flipped := bytes.Clone(file)
			flipped[at] ^= 1 << bit
			damaged[fmt.Sprint("bit ", bit, " of byte ", at)] = flipped
		}
	}
	for name, file := range damaged {
		if _, err := backup.Verify(t.Context(), bytes.NewReader(file)); err == nil {
			t.Errorf("%s went unnoticed", name)
		}
	}
}

const magic = "MatchDB backup\n"

func blocksOf(file []byte) (blocks [][]byte) {
	for file = file[len(magic):]; len(file) > 0; {
		size := 4 + binary.BigEndian.Uint32(file) + 32
		blocks, file = append(blocks, file[:size]), file[size:]
	}
	return blocks
}

func TestBlocksCannotBeLostRepeatedOrMoved(t *testing.T) {
	source := kvtest.NewStore(t)
	fill(t, source, "t", 1<<20, 1<<20)
	blocks := blocksOf(take(t, source))
	for i, order := range [][]int{{0, 1, 2, 3}, {0, 1, 3}, {0, 2, 3}, {0, 2, 1, 3}, {0, 1, 1, 2, 3}, {0, 3}} {
		file := []byte(magic)
		for _, at := range order {
			file = append(file, blocks[at]...)
		}
		if _, err := backup.Verify(t.Context(), bytes.NewReader(file)); i == 0 && err != nil || i > 0 && !errors.Is(err, backup.ErrDamaged) {
			t.Errorf("blocks %v gave %v", order, err)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestUnfinishedRestoreIsNotServedAndCanBeTakenOver(t *testing.T) {
	first, second := kvtest.NewStore(t), kvtest.NewStore(t)
	fill(t, first, "g", 1<<20, 1<<20, 1<<20)
	want := fill(t, second, "t", 7)
	slow, quick, target := take(t, first), take(t, second), stores["tikv"](t)
	midway := readerFunc(func([]byte) (int, error) {
		if len(kvtest.Keys(t, target, kv.PrefixRange([]byte("g")))) == 0 {
			t.Error("the first restore has written nothing to clear away")
		}
		if err := catalog.CheckFormat(t.Context(), target); err == nil || !strings.Contains(err.Error(), "has not finished") {
			t.Errorf("opening the store gave %v", err)
		}
		kvtest.Must(t, restore(t, quick, target))
		return 0, io.EOF
	})
	half := len(slow) / 2
	_, err := backup.Restore(t.Context(), io.MultiReader(bytes.NewReader(slow[:half]), midway, bytes.NewReader(slow[half:])), target)
	if err == nil || !strings.Contains(err.Error(), "taken the store over") {
		t.Errorf("the first restore gave %v", err)
	}
	expectPairs(t, target, want)
}

// Pebble by itself is what a release of format 1 reads a directory with.
func TestARestoreLeavesNothingInALogThatOlderReleasesIgnore(t *testing.T) {
	source := kvtest.NewStore(t)
	set(t, source, "tkey", "v")
	file := take(t, source)
	for _, isWhole := range []bool{true, false} {
		files, given := vfs.NewMem(), file
		if !isWhole {
			given = file[:len(file)-1]
		}
		target := kv.NewStore(kvtest.OpenBackend(t, files))
		if err := restore(t, given, target); isWhole != (err == nil) {
			t.Fatalf("the restore gave %v", err)
		}
		want := kvtest.Keys(t, target, kv.Everything())
		kvtest.Must(t, target.Close())

		db, err := pebble.Open("data", &pebble.Options{FS: files})
		kvtest.Must(t, err)
		pairs, err := db.NewIter(nil)
		kvtest.Must(t, err)
		var got []string
		for pairs.First(); pairs.Valid(); pairs.Next() {
			got = append(got, string(pairs.Key()))
		}
		if kvtest.Must(t, errors.Join(pairs.Close(), db.Close())); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("Pebble has %q, and the store %q", got, want)
		}
	}
}

package catalog

import (
	"strings"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// Space is the start of one kind of key under the prefix "m". All are listed here, so that none overlap.
type Space string

// The spaces. docs/storage.md describes their keys and values.
const (
	BlockSpace      Space = "mB"
	counterSpace    Space = "mC"
	DanglingSpace   Space = "mD"
	formatSpace     Space = "mF"
	HistorySpace    Space = "mH"
	JobSpace        Space = "mJ"
	logSpace        Space = "mL"
	leaseSpace      Space = "mO"
	RetiredSpace    Space = "mR"
	definitionSpace Space = "mS"
	accountSpace          = definitionSpace + "a"
	databaseSpace         = definitionSpace + "d"
	programSpace          = definitionSpace + "p"
	tableSpace            = definitionSpace + "t"
	viewSpace             = definitionSpace + "v"
	StatisticsSpace Space = "mT"
	UpgradeSpace    Space = "mU"
	versionSpace    Space = "mV"
	revisionSpace   Space = "mW"
)

// Key returns the space's prefix followed by the ids.
func (s Space) Key(ids ...int64) []byte {
	key := append(make([]byte, 0, len(s)+len(ids)*graphcodec.IDSize), s...)
	for _, id := range ids {
		key = graphcodec.AppendID(key, id)
	}
	return key
}

// Range returns the keys that start with Key(ids...).
func (s Space) Range(ids ...int64) kv.Range { return kv.PrefixRange(s.Key(ids...)) }

// Keys returns the keys of all spaces.
func Keys() kv.Range { return Space("m").Range() }

// RevisionKey returns a key that gets a new value whenever a table's definition is written, changed or not, except
// by an additive draft. A transaction watches it if it relies on the definition.
func RevisionKey(tableID int64) []byte { return revisionSpace.Key(tableID) }

// LeaseKey returns the key that says which node has the duty of that name.
func LeaseKey(duty string) []byte { return append(leaseSpace.Key(), duty...) }

// joinNames folds names and ends each with a zero byte, so that a shorter list is a prefix of a longer one.
func joinNames(names ...string) string { return strings.ToLower(strings.Join(names, "\x00")) + "\x00" }

package show

import (
	"bytes"
	"fmt"

	"matchdb/engine/scope"
	"matchdb/graphcodec"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// lockWaits shows a key, which holds a row's values, only to those who may read all rows.
func (v *viewer) lockWaits() {
	if err := v.rights.Require(account.Process, account.Object{}); err != nil {
		v.st.Context.Fail(err)
		return
	}
	waits, err := v.Waits(v.st.Context)
	if err != nil {
		v.st.Context.Fail(err)
	}
	seesAll := v.rights.BypassesPolicies() && v.rights.Require(account.Select, account.Object{}) == nil
	for _, wait := range waits {
		subject := v.subjectOf(wait)
		v.add(only(seesAll, fmt.Sprintf("%X", wait.Key)), only(subject != "", subject), wait.Waiter.ID, wait.Holder.ID,
			scope.ConnectionOf(wait.Waiter), scope.ConnectionOf(wait.Holder), string(wait.Kind))
	}
}

// subjectOf names the table or the user lock that is waited for, if it is known.
func (v *viewer) subjectOf(wait kv.Wait) string {
	if wait.Kind == kv.ForUserLock {
		return string(wait.Key)
	}
	for _, def := range v.schema.Tables() {
		prefixes := map[kv.WaitKind][]byte{kv.ForTable: catalog.RevisionKey(def.ID), kv.ForReference: graphcodec.AppendID(nil, def.ID)}
		prefix, isKnown := prefixes[wait.Kind]
		if !isKnown {
			prefix = graphcodec.AppendTablePrefix(nil, def.StorageID)
		}
		if bytes.HasPrefix(wait.Key, prefix) {
			return def.String()
		}
	}
	return ""
}

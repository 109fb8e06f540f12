package tikv

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pingcap/kvproto/pkg/keyspacepb"
	client "github.com/tikv/client-go/v2/tikv"
	pd "github.com/tikv/pd/client"
)

// realm is what has a safe point in PD: the cluster, or a keyspace that is not under the cluster's collection.
type realm struct {
	driver pd.Client
	etcd   client.SafePointKV
	// keyspace is nil for the cluster.
	keyspace *keyspacepb.KeyspaceMeta
}

// realmsOf returns the cluster, and after it the keyspace, which may be nil, if that is a realm.
func realmsOf(driver pd.Client, etcd client.SafePointKV, keyspace *keyspacepb.KeyspaceMeta) []realm {
	// The setting has had these names and values in PD's releases.
	kind, isSet := keyspace.GetConfig()["gc_management_type"]
	if kind == "keyspace_level" || kind == "keyspace_level_gc" || !isSet && keyspace.GetConfig()["safe_point_version"] == "v2" {
		return []realm{{driver, etcd, nil}, {driver, etcd, keyspace}}
	}
	return []realm{{driver, etcd, nil}}
}

// etcdKey returns the realm's form of one of TiDB's keys.
func (r realm) etcdKey(key string) string {
	if r.keyspace == nil {
		return key
	}
	return fmt.Sprint("/keyspaces/tidb/", r.keyspace.Id, key)
}

// hold places a service's hold for some seconds, or removes it if they are negative. It returns the lowest of all.
func (r realm) hold(ctx context.Context, service string, seconds int64, timestamp uint64) (lowest uint64, _ error) {
	if r.keyspace == nil {
		return r.driver.UpdateServiceGCSafePoint(ctx, service, seconds, timestamp)
	}
	return r.driver.UpdateServiceSafePointV2(ctx, r.keyspace.Id, service, seconds, timestamp)
}

// advance never moves the safe point back, and returns the present one.
func (r realm) advance(ctx context.Context, safePoint uint64) (uint64, error) {
	if r.keyspace == nil {
		return r.driver.UpdateGCSafePoint(ctx, safePoint)
	}
	return r.driver.UpdateGCSafePointV2(ctx, r.keyspace.Id, safePoint)
}

// announced returns the timestamp below which clients must not read.
func (r realm) announced() (uint64, error) {
	saved, err := r.etcd.Get(r.etcdKey(client.GcSavedSafePoint))
	if saved == "" || err != nil {
		return 0, err
	}
	return strconv.ParseUint(saved, 10, 64)
}

// checkApart fails unless PD has filed a service's hold under the keyspace. Some builds take a keyspace's holds for the
// cluster's, and all that are newer do so if it is no realm to them. The collector's hold would then move everybody's safe point.
func (r realm) checkApart(ctx context.Context, service string) error {
	if r.keyspace == nil {
		return nil
	}
	filed, err := r.etcd.Get(fmt.Sprintf("/pd/%d/keyspaces/service_safe_point/%08d/%s", r.driver.GetClusterID(ctx), r.keyspace.Id, service))
	if filed == "" && err == nil {
		err = fmt.Errorf("PD does not keep the holds of the keyspace %s apart from the cluster's, so nothing is collected", r.keyspace.Name)
	}
	return err
}

// realmEtcd has the client, which polls only the cluster's key, refuse reads below the safe point of any realm.
type realmEtcd struct {
	client.SafePointKV
	realms []realm
}

func (a realmEtcd) Get(key string) (string, error) {
	if key != client.GcSavedSafePoint {
		return a.SafePointKV.Get(key)
	}
	var highest uint64
	for _, r := range a.realms {
		safePoint, err := r.announced()
		if err != nil {
			return "", err
		}
		highest = max(highest, safePoint)
	}
	return strconv.FormatUint(highest, 10), nil
}

// ownRealm returns the one whose safe point is this store's to move, if there is one. From within a keyspace, the locks
// outside it could not be resolved first.
func (b *backend) ownRealm() (_ realm, exists bool) {
	last := b.realms[len(b.realms)-1]
	return last, b.options.Keyspace == "" || last.keyspace != nil
}

// Package tikv is the distributed kv backend, on TiKV's transactions.
package tikv

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tikv/client-go/v2/config"
	client "github.com/tikv/client-go/v2/tikv"
	pd "github.com/tikv/pd/client"
	"github.com/tikv/pd/client/opt"
	"golang.org/x/sync/semaphore"

	"matchdb/storage/kv"
)

// The defaults of Options.
const (
	DefaultPrefix     = "matchdb"
	DefaultGCLifetime = 10 * time.Minute
	defaultGCInterval = 10 * time.Minute
)

// connectAttempts is how often PD is tried at the start, a second apart.
const connectAttempts = 10

// Options says which cluster to use, and how.
type Options struct {
	// PD lists addresses of the placement driver.
	PD []string
	// Prefix keeps the keys apart from those of the cluster's other users.
	Prefix string
	// Keyspace names a keyspace of a cluster with API version 2.
	Keyspace string
	// CA, Cert and Key are PEM files. Together they turn TLS on, for the whole process.
	CA, Cert, Key string

	// LeaveGC leaves it to another program to move the safe point. It always is with a TiDB, and in a keyspace without one of its own.
	LeaveGC bool
	// GCLifetime is how long old versions are kept at least, whoever collects them.
	GCLifetime time.Duration
	// GCInterval is the time between collections. Clients need 100 seconds to learn of a safe point,
	// so only a test may go lower.
	GCInterval time.Duration
	// Notice is how long writers may go by an old list of the tables to log. It must be the same in all processes, so only a
	// test may set it.
	Notice time.Duration
	// ReadOnly is for a process that only calls ReaderAt. It takes no part in garbage collection.
	ReadOnly bool
}

var validPrefix = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

func (o Options) check() error {
	switch {
	case len(o.PD) == 0:
		return errors.New("no address of PD was given")
	case !validPrefix.MatchString(o.Prefix):
		return fmt.Errorf("the key prefix %q is not 1 to 64 letters, digits, '_' and '-'", o.Prefix)
	case o.GCLifetime < 0:
		return errors.New("the lifetime of old versions is negative")
	}
	return o.checkTLS()
}

type backend struct {
	store   *client.KVStore
	options Options
	// realms are those whose safe points it holds back. A TiKV that knows none of a keyspace goes by the cluster's.
	realms []realm
	// data holds the user's keys, guards the locks that stand for guards, and chores the backend's own records.
	data, guards, chores space
	// gates holds the GuardLocks, names the plain locks, and lockers the primary key of each locker. None has values.
	gates, names, lockers space
	// changes holds the change log. It sorts after the data, so that an entry is no transaction's primary key.
	changes space
	board   noticeboard
	// service is this process's name for its safe point.
	service    string
	nextGuard  atomic.Uint64
	snapshots  openSnapshots
	fannedOut  *semaphore.Weighted
	leftLogged sync.Once

	stop       context.CancelFunc
	background sync.WaitGroup
}

var _ kv.Cluster = (*backend)(nil)

// Open connects to a cluster.
func Open(ctx context.Context, options Options) (kv.Cluster, error) {
	b, err := open(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("cannot use the TiKV cluster at %v: %w", options.PD, err)
	}
	return b, nil
}

func open(ctx context.Context, options Options) (*backend, error) {
	options.Prefix = cmp.Or(options.Prefix, DefaultPrefix)
	options.GCLifetime = cmp.Or(options.GCLifetime, DefaultGCLifetime)
	options.GCInterval = cmp.Or(options.GCInterval, defaultGCInterval)
	options.Notice = cmp.Or(options.Notice, defaultNotice)
	if err := options.check(); err != nil {
		return nil, err
	}
	redirectLog()
	store, realms, err := connect(options)
	if err != nil {
		return nil, err
	}
	// No prefix holds these separators, so none is the start of another. TiDB's keys start with a letter.
	root := "/" + options.Prefix
	b := &backend{
		store: store, realms: realms, options: options, service: "matchdb-" + rand.Text(),
		fannedOut: semaphore.NewWeighted(mostFannedOut),
		data:      space(root + "/"), guards: space(root + "#"), chores: space(root + "$"),
		gates: space(root + "%"), names: space(root + "&"), lockers: space(root + "!"), changes: space(root + "@"),
	}
	b.nextGuard.Store(mathrand.Uint64())
	background, stop := context.WithCancel(context.Background())
	b.stop = stop
	if options.ReadOnly {
		return b, nil
	}
	if err := b.checkVersions(ctx); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	if err := b.holdSafePoint(ctx); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	if err := b.refreshAnnouncements(ctx); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	b.background.Go(func() { repeat(background, noticeInterval, "reading which tables are cached", b.refreshAnnouncements) })
	b.background.Go(func() { repeat(background, trimInterval, "trimming the change log", (&trimmer{backend: b}).trim) })
	b.background.Go(func() {
		repeat(background, min(holdInterval, options.GCInterval), "holding the safe point", b.holdSafePoint)
	})
	b.background.Go(func() { repeat(background, options.GCInterval/claimsPerInterval, "collecting garbage", b.collectIfDue) })
	return b, nil
}

func connect(options Options) (*client.KVStore, []realm, error) {
	security := config.NewSecurity(options.CA, options.Cert, options.Key, nil)
	secure, err := security.ToTLSConfig()
	if err != nil {
		return nil, nil, err
	}
	if secure != nil {
		// The client's health checks know no other way to get it.
		config.UpdateGlobal(func(c *config.Config) { c.Security = security })
	}
	files := pd.SecurityOption{CAPath: options.CA, CertPath: options.Cert, KeyPath: options.Key}
	driver, err := pd.NewClient(options.PD, files, opt.WithMaxErrorRetry(connectAttempts))
	if err != nil {
		return nil, nil, err
	}
	coded := client.NewCodecPDClient(client.ModeTxn, meteredPD{driver})
	if options.Keyspace != "" {
		coded, err = client.NewCodecPDClientWithKeyspace(client.ModeTxn, meteredPD{driver}, options.Keyspace)
	}
	var safePoints *client.EtcdSafePointKV
	if err == nil {
		safePoints, err = client.NewEtcdSafePointKV(options.PD, secure)
	}
	if err != nil {
		driver.Close()
		return nil, nil, err
	}
	stores := client.NewRPCClient(client.WithSecurity(security), client.WithCodec(coded.GetCodec()))
	realms := realmsOf(driver, safePoints, coded.GetCodec().GetKeyspaceMeta())
	store, err := client.NewKVStore("matchdb", coded, realmEtcd{safePoints, realms}, stores)
	if err != nil {
		driver.Close()
		return nil, nil, errors.Join(err, safePoints.Close(), stores.Close())
	}
	return store, realms, nil
}

// meteredPD counts the waits for timestamps, also those within the client's commit.
type meteredPD struct{ pd.Client }

func (d meteredPD) GetTS(ctx context.Context) (physical, logical int64, _ error) {
	defer kv.BeginTrip(ctx)()
	return d.Client.GetTS(ctx)
}

func (b *backend) Identity() string {
	return fmt.Sprintf("%d/%s/%s", b.store.GetClusterID(), b.options.Keyspace, b.options.Prefix)
}

func (b *backend) Close() (err error) {
	b.stop()
	b.background.Wait()
	if b.snapshots.count() > 0 {
		err = errors.New("the store was closed while a transaction or a scan was open")
	}
	if !b.options.ReadOnly {
		b.releaseSnapshots()
	}
	return errors.Join(err, b.store.Close())
}

// space is the prefix of one kind of key in the cluster.
type space string

func (s space) key(key []byte) []byte {
	return append(append(make([]byte, 0, len(s)+len(key)), s...), key...)
}

func (s space) keys(r kv.Range) kv.Range { return kv.Range{Start: s.key(r.Start), End: s.key(r.End)} }

func (s space) end() []byte { return kv.AppendPrefixEnd(nil, []byte(s)) }

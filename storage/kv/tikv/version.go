package tikv

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/pd/client/opt"
)

// oldestTiKV is the first major version that lists the locks which a leader keeps only in memory.
const oldestTiKV = 8

func (b *backend) checkVersions(ctx context.Context) error {
	ctx, cancel := awaitPD(ctx)
	defer cancel()
	stores, err := b.store.GetPDClient().GetAllStores(ctx, opt.WithExcludeTombstone())
	for _, store := range stores {
		major, _, _ := strings.Cut(strings.TrimPrefix(store.Version, "v"), ".")
		if number, err := strconv.Atoi(major); err == nil && number < oldestTiKV && tikvrpc.GetStoreTypeByMeta(store) == tikvrpc.TiKV {
			return fmt.Errorf("the store at %s runs TiKV %s, and locks need %d.0 or later", store.Address, store.Version, oldestTiKV)
		}
	}
	return err
}

package sqlddl

import (
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// applyAutoRandom gives a column the statement's AUTO_RANDOM, if that is its own. The bounds are TiDB's.
func (c *Change) applyAutoRandom(column *catalog.Column) error {
	const mostShardBits, leastRangeBits, mostRangeBits = 15, 32, 64
	switch random := c.Statement.TiDB.AutoRandom; {
	case !strings.EqualFold(random.Column, column.Name):
	case !column.Type.Equals(types.Int64) && !column.Type.Equals(types.Uint64), column.Default != "", column.Generated != "":
		return sqlerr.New(sqlerr.InvalidAutoRandom, "Invalid auto random: '%s' must be a BIGINT without a default", column.Name)
	case random.ShardBits > mostShardBits || random.RangeBits < leastRangeBits || random.RangeBits > mostRangeBits:
		return sqlerr.New(sqlerr.InvalidAutoRandom, "Invalid auto random: it takes up to %d shard bits, and %d to %d range bits", mostShardBits, leastRangeBits, mostRangeBits)
	default:
		column.AutoIncrement, column.Nullable = true, false
		column.Random = catalog.AutoRandom{ShardBits: int(random.ShardBits), RangeBits: int(random.RangeBits)}
	}
	return nil
}

func autoRandomClause(random catalog.AutoRandom) string {
	return fmt.Sprintf("AUTO_RANDOM(%d, %d)", random.ShardBits, random.RangeBits)
}

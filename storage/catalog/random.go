package catalog

// AutoRandom is TiDB's layout of generated keys, which spreads writes over a cluster. Of the low RangeBits of a
// value, the highest is the sign if the column has one, the next ShardBits are random, and the rest count up.
type AutoRandom struct {
	ShardBits int `json:"shard_bits"`
	RangeBits int `json:"range_bits"`
}

// counterBits returns how many low bits of the table's generated values come from its counter.
func (t *Table) counterBits() int {
	at := t.AutoIncrementOrdinal()
	if at < 0 || t.Columns[at].Random.ShardBits == 0 {
		return 64
	}
	column := t.Columns[at]
	bits := column.Random.RangeBits - column.Random.ShardBits
	if !column.Type.Unsigned {
		bits--
	}
	return bits
}

// WithShard puts as much of a random number above a counter's value as the table's AUTO_RANDOM asks for.
func (t *Table) WithShard(value, random uint64) uint64 {
	shardBits := t.Columns[t.AutoIncrementOrdinal()].Random.ShardBits
	return value | random&(1<<shardBits-1)<<t.counterBits()
}

// WithoutShard undoes WithShard.
func (t *Table) WithoutShard(value uint64) uint64 { return value & (1<<t.counterBits() - 1) }

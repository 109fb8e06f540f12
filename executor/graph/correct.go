package graph

import (
	"math/big"

	physical "matchdb/planner/graph"
)

// correct takes the count of walks, and runs the plans that count those which repeat an edge.
type correct struct {
	*stage
	op    *physical.Correct
	walks uint64
}

func (c *correct) push(in *batch) (err error) {
	c.walks, err = addCounts(c.walks, in.count(0))
	return err
}

func (c *correct) flush() error {
	if c.walks == 0 {
		return nil
	}
	total := new(big.Int).SetUint64(c.walks)
	for _, term := range c.op.Terms {
		runner := NewRunner(c.c, term.Plan, c.env, nil)
		count, err := runner.Count(&Input{})
		if runner.Close(); err != nil {
			return err
		}
		total.Add(total, new(big.Int).Mul(big.NewInt(count), big.NewInt(term.Times)))
	}
	if total.Sign() == 0 {
		return nil
	}
	out := c.newBatch()
	out.size, out.counts = 1, []uint64{total.Uint64()}
	return c.emit(out)
}

package stats

import (
	"math"
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// With 4,096 registers the standard error is 1.6%.
const (
	registerBits = 12
	registers    = 1 << registerBits
)

// sketch counts distinct values in fixed memory. It is a HyperLogLog.
type sketch [registers]uint8

func (s *sketch) add(value []byte) {
	hash := xxhash.Sum64(value)
	register := &s[hash>>(64-registerBits)]
	*register = max(*register, uint8(bits.LeadingZeros64(hash<<registerBits|1<<(registerBits-1))+1))
}

func (s *sketch) estimate() float64 {
	var sum, empty float64
	for _, rank := range s {
		sum += math.Ldexp(1, -int(rank))
		if rank == 0 {
			empty++
		}
	}
	const biasCorrection = 0.7213 / (1 + 1.079/registers)
	estimate := biasCorrection * registers * registers / sum
	if estimate <= 2.5*registers && empty > 0 {
		// With few values, the share of empty registers tells more.
		estimate = registers * math.Log(registers/empty)
	}
	return math.Round(estimate)
}

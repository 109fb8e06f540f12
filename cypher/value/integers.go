package value

import "hash/maphash"

// IntegerSet is a set that is small while it holds few.
type IntegerSet struct {
	// slots has the members but 0, by open addressing.
	slots   []int64
	count   int32
	hasZero bool
}

// BytesPerInteger is about what a set pays for a member.
const BytesPerInteger = 32

// scramble is odd, and not known to whoever chooses the members.
var scramble = maphash.String(seed, "") | 1

// Add reports whether the integer is new.
func (s *IntegerSet) Add(n int64) (isNew bool) {
	if n == 0 {
		isNew, s.hasZero = !s.hasZero, true
		return isNew
	}
	if old := s.slots; 4*int(s.count) >= 3*len(old) {
		s.slots = make([]int64, max(4*len(old), 8))
		for _, member := range old {
			if member != 0 {
				*s.slotOf(member) = member
			}
		}
	}
	slot := s.slotOf(n)
	if isNew = *slot == 0; isNew {
		*slot, s.count = n, s.count+1
	}
	return isNew
}

func (s *IntegerSet) slotOf(n int64) *int64 {
	hash := uint64(n) * scramble
	for at := (hash ^ hash>>32) * 0x9e3779b97f4a7c15 >> 32; ; at++ {
		if slot := &s.slots[at&uint64(len(s.slots)-1)]; *slot == n || *slot == 0 {
			return slot
		}
	}
}

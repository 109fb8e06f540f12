package relational

// slots is the array of a table with open addressing. A hash's highest bits say where its search starts, so that growing
// reads and writes in order.
type slots struct {
	// all has a length of 1 << (32 - shift), and is at most half full.
	all   []slot
	shift uint8
	// touched keeps the compiler from dropping warm's reads.
	touched int32
}

// slot has the place of an entry plus 1, or 0.
type slot struct {
	hash  uint32
	place int32
}

// nearSlots is as many as stay in the processor's cache.
const nearSlots = 1 << 14

func (s *slots) size() int { return 8 * len(s.all) }

func (s *slots) home(hash uint32) int { return int(uint64(hash) >> (s.shift & 63)) }

func (s *slots) at(index int) *slot { return &s.all[index&(len(s.all)-1)] }

// reserve makes room for so many entries in all.
func (s *slots) reserve(entries int) {
	if 2*entries <= len(s.all) {
		return
	}
	old := s.all
	for s.shift = 29; 1<<(32-s.shift) < 2*entries; {
		s.shift--
	}
	s.all = make([]slot, 1<<(32-s.shift))
	for _, taken := range old {
		if taken.place != 0 {
			s.put(taken)
		}
	}
}

// put takes an entry that it lacks.
func (s *slots) put(entry slot) {
	index := s.home(entry.hash)
	for s.at(index).place != 0 {
		index++
	}
	*s.at(index) = entry
}

// warm reads where the searches for some hashes start. Unlike those, these reads do not wait for each other.
func (s *slots) warm(hashes []uint32) {
	var places int32
	for at := 0; at < len(hashes) && len(s.all) > nearSlots; at++ {
		places |= s.all[s.home(hashes[at])].place
	}
	s.touched = places
}

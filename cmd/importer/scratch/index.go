package scratch

import (
	"encoding/binary"
	"errors"
	"hash/maphash"
	"syscall"
)

const (
	slotSize = 16
	// heapSlots is the size from which the slots are in a mapped file, which the system can page out.
	heapSlots = 1 << 20
)

// Index gives keys a number other than 0. It keeps 112 bits of a key's hash in place of the key.
type Index struct {
	seeds  [2]maphash.Seed
	slots  []byte
	count  int
	mapped bool
}

// Key is an id within a space.
type Key struct{ Space, ID string }

func NewIndex() *Index {
	return &Index{seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}, slots: make([]byte, 1024*slotSize)}
}

// A slot has 64 bits of the hash, and then 48 more above the number.
func (x *Index) hash(key Key) (first, second uint64) {
	return maphash.Comparable(x.seeds[0], key), maphash.Comparable(x.seeds[1], key) << 16
}

// find returns the slot of a hash, or the free one that it would take.
func find(slots []byte, first, second uint64) []byte {
	mask := uint64(len(slots)/slotSize - 1)
	for at := first & mask; ; at = (at + 1) & mask {
		slot := slots[at*slotSize:][:slotSize]
		if rest := binary.LittleEndian.Uint64(slot[8:]); rest == 0 || rest>>16 == second>>16 && binary.LittleEndian.Uint64(slot) == first {
			return slot
		}
	}
}

// Get returns 0 for an unknown key.
func (x *Index) Get(key Key) uint16 {
	first, second := x.hash(key)
	return binary.LittleEndian.Uint16(find(x.slots, first, second)[8:])
}

// Put gives a key a number, in place of any that it has.
func (x *Index) Put(key Key, number uint16) error {
	first, second := x.hash(key)
	slot := find(x.slots, first, second)
	if binary.LittleEndian.Uint16(slot[8:]) == 0 {
		x.count++
	}
	binary.LittleEndian.PutUint64(slot, first)
	binary.LittleEndian.PutUint64(slot[8:], second|uint64(number))
	if 4*x.count > 3*len(x.slots)/slotSize {
		return x.grow()
	}
	return nil
}

func (x *Index) grow() (err error) {
	var larger []byte
	size := 2 * len(x.slots)
	mapped := size > heapSlots*slotSize
	if !mapped {
		larger = make([]byte, size)
	} else if larger, err = mapZeros(size); err != nil {
		return noRoom(err)
	}
	for rest := x.slots; len(rest) > 0; rest = rest[slotSize:] {
		if second := binary.LittleEndian.Uint64(rest[8:]); second != 0 {
			copy(find(larger, binary.LittleEndian.Uint64(rest), second), rest)
		}
	}
	err = x.Close()
	x.slots, x.mapped = larger, mapped
	return err
}

// mapZeros writes the file first, since a full disk would be a signal later and is an error now.
func mapZeros(size int) (mapping []byte, err error) {
	file, err := NewFile()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	zeros := make([]byte, 1<<20)
	for range size / len(zeros) {
		if _, err := file.Write(zeros); err != nil {
			return nil, err
		}
	}
	return syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
}

func (x *Index) Close() error {
	slots, mapped := x.slots, x.mapped
	if x.slots, x.mapped = nil, false; mapped {
		return syscall.Munmap(slots)
	}
	return nil
}

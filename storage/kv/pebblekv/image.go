package pebblekv

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
	"unsafe"

	"matchdb/storage/kv"
)

// A pair is stored as the lengths of its key and its value, and then both.
const pairHeaderSize = 2 + 2

// image is all the pairs of a segment, from one commit on. Only older ever changes.
type image struct {
	since uint64
	// data may have pairs that are no longer listed. The next image appends to it, so that a commit copies only places.
	data []byte
	// places has where each pair starts, in the order of the keys, and live is their total size.
	places []uint16
	live   int
	older  *image
	// All keys have their first shared bytes in common. The next eight run from lowest to highest.
	shared          int
	lowest, highest uint64
}

func pairSize(key, value []byte) int { return pairHeaderSize + len(key) + len(value) }

func (im *image) pair(at int) (key, value []byte) {
	stored := im.data[im.places[at]:]
	keyEnd := pairHeaderSize + int(binary.LittleEndian.Uint16(stored))
	end := keyEnd + int(binary.LittleEndian.Uint16(stored[2:]))
	return stored[pairHeaderSize:keyEnd:keyEnd], stored[keyEnd:end:end]
}

// search returns the number of the first pair at or after key, and its value if it has that key.
func (im *image) search(key []byte) (at int, value []byte) {
	return im.searchAmong(key, 0, len(im.places))
}

func (im *image) searchAmong(key []byte, at, end int) (_ int, value []byte) {
	for at < end {
		middle := (at + end) / 2
		found, value := im.pair(middle)
		switch bytes.Compare(found, key) {
		case 0:
			return middle, value
		case -1:
			at = middle + 1
		default:
			end = middle
		}
	}
	return at, nil
}

// searchNear is search for a key that is thought to lie near a pair. It looks ever further from there.
func (im *image) searchNear(key []byte, near, step int) (at int, value []byte) {
	for end := len(im.places); ; step *= 2 {
		if near < at || near >= end {
			return im.searchAmong(key, at, end)
		}
		found, value := im.pair(near)
		switch bytes.Compare(found, key) {
		case 0:
			return near, value
		case -1:
			at, near = near+1, near+step
		default:
			end, near = near, near-step
		}
	}
}

// get guesses the key's place as if the keys were evenly spread, as a table's row ids are. Each probe waits for memory.
func (im *image) get(key []byte) []byte {
	guess := 0
	if word := wordAt(key, im.shared); word > im.lowest && word <= im.highest {
		guess = int(float64(word-im.lowest)/float64(im.highest-im.lowest)*float64(len(im.places)-1) + 0.5)
	}
	_, value := im.searchNear(key, guess, 1)
	return value
}

// warm asks for all of the image's memory at once, where a search would wait for one part after another.
func (im *image) warm() {
	const cacheLine = 64
	var sum byte
	for at := 0; at < len(im.places); at += cacheLine / 2 {
		sum += byte(im.places[at])
	}
	for at := 0; at < len(im.data); at += cacheLine {
		sum += im.data[at]
	}
	runtime.KeepAlive(sum)
}

// measure readies a finished image for get.
func (im *image) measure() {
	if len(im.places) == 0 {
		return
	}
	first, _ := im.pair(0)
	last, _ := im.pair(len(im.places) - 1)
	for im.shared < min(len(first), len(last)) && first[im.shared] == last[im.shared] {
		im.shared++
	}
	im.lowest, im.highest = wordAt(first, im.shared), wordAt(last, im.shared)
}

func wordAt(key []byte, at int) uint64 {
	if at+8 <= len(key) {
		return binary.BigEndian.Uint64(key[at:])
	}
	var word [8]byte
	copy(word[:], key[min(at, len(key)):])
	return binary.BigEndian.Uint64(word[:])
}

func (im *image) add(key, value []byte) {
	im.places, im.live = append(im.places, uint16(len(im.data))), im.live+pairSize(key, value)
	im.data = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(im.data, uint16(len(key))), uint16(len(value)))
	im.data = append(append(im.data, key...), value...)
}

// packed copies some of the pairs, and leaves room for more.
func (im *image) packed(from, to, room int) *image {
	for at := from; at < to; at++ {
		room += pairSize(im.pair(at))
	}
	packed := &image{since: im.since, data: slices.Grow([]byte(nil), room), places: make([]uint16, 0, to-from)}
	for at := from; at < to; at++ {
		packed.add(im.pair(at))
	}
	return packed
}

// after returns what a commit's ascending writes, of so many bytes, make of the newest image.
func (im *image) after(commit uint64, writes []kv.Mutation, size int) *image {
	base := im
	if cap(im.data)-len(im.data) < size {
		base = im.packed(0, len(im.places), size+im.live/2)
	}
	next := &image{since: commit, data: base.data, places: make([]uint16, 0, len(base.places)+len(writes)), live: base.live, older: im}
	kept := 0
	for _, write := range writes {
		at, old := base.search(write.Key)
		if next.places, kept = append(next.places, base.places[kept:at]...), at; old != nil {
			next.live, kept = next.live-pairSize(write.Key, old), at+1
		}
		if len(write.Value) > 0 {
			next.add(write.Key, write.Value)
		}
	}
	next.places = append(next.places, base.places[kept:]...)
	return next
}

// trim lets go of all but the newest few images, and returns the memory that those take.
func (im *image) trim() (size int64) {
	const imageSize, mostImages = 96, 12
	for count := 1; im != nil; im, count = im.older, count+1 {
		if count == mostImages {
			im.older = nil
		}
		if size += int64(imageSize + 2*cap(im.places)); im.older == nil || unsafe.SliceData(im.older.data) != unsafe.SliceData(im.data) {
			size += int64(cap(im.data))
		}
	}
	return size
}

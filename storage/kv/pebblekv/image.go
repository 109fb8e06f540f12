package pebblekv

import (
	"bytes"
	"encoding/binary"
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
	for end := len(im.places); at < end; {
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

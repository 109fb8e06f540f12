package pebblekv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// A file of the log is frames, and then zeros. A frame is what one sync has covered: a header, and batches that each follow
// their length as a varint. The header has, in little-endian, the frame's number and the length of the rest in 8 bytes
// each, a checksum of the rest, and a checksum of the header and its place.
const (
	lengthAt, checksumAt, sealAt = 8, 16, 20
	frameHeaderSize              = 24
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// framePlace goes into a header's checksum, so that a copy of it among the user's data is not taken for one.
type framePlace struct {
	file   uint64
	offset int64
}

func (p framePlace) seal(header []byte) uint32 {
	return crc32.Update(uint32(p.file)<<24^uint32(p.offset), castagnoli, header[:sealAt])
}

// fillHeader completes a frame that has room for its header.
func fillHeader(frame []byte, number uint64, at framePlace) {
	binary.LittleEndian.PutUint64(frame, number)
	binary.LittleEndian.PutUint64(frame[lengthAt:], uint64(len(frame)-frameHeaderSize))
	binary.LittleEndian.PutUint32(frame[checksumAt:], crc32.Checksum(frame[frameHeaderSize:], castagnoli))
	binary.LittleEndian.PutUint32(frame[sealAt:], at.seal(frame))
}

// frameAt returns a number of 0 unless data has a header there, and no body unless all of that is sound.
func frameAt(data []byte, at framePlace) (number uint64, body []byte) {
	frame := data[at.offset:]
	if len(frame) < frameHeaderSize {
		return 0, nil
	}
	number, body = binary.LittleEndian.Uint64(frame), frame[frameHeaderSize:]
	if number == 0 || binary.LittleEndian.Uint32(frame[sealAt:]) != at.seal(frame) {
		return 0, nil
	}
	length := binary.LittleEndian.Uint64(frame[lengthAt:])
	if length > uint64(len(body)) || binary.LittleEndian.Uint32(frame[checksumAt:]) != crc32.Checksum(body[:length], castagnoli) {
		return number, nil
	}
	return number, body[:length]
}

// logged is what the files of a log hold.
type logged struct {
	batches [][]byte
	// lastFrame is 0 if there is none.
	lastFrame uint64
}

// read adds the next file. A crash may tear the last frame, which nobody has been told of. But a frame is begun only once
// the one before it is synced, so one that is unsound or missing before another is damage.
func (l *logged) read(data []byte, file uint64) error {
	at := framePlace{file: file}
	for number, body := frameAt(data, at); body != nil; number, body = frameAt(data, at) {
		if l.lastFrame != 0 && number != l.lastFrame+1 {
			return errors.New("some of the commits before it are missing or damaged")
		}
		l.lastFrame, at.offset = number, at.offset+int64(frameHeaderSize+len(body))
		for len(body) > 0 {
			length, size := binary.Uvarint(body)
			if size <= 0 || length > uint64(len(body)-size) {
				return fmt.Errorf("it is damaged before byte %d", at.offset)
			}
			end := size + int(length)
			l.batches, body = append(l.batches, body[size:end:end]), body[end:]
		}
	}
	end := at.offset
	for at.offset++; at.offset < int64(len(data)); at.offset++ {
		if number, _ := frameAt(data, at); number != 0 {
			return fmt.Errorf("it is damaged at byte %d", end)
		}
	}
	return nil
}

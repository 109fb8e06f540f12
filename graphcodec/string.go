package graphcodec

const (
	chunkSize = 8
	// fullChunk follows a chunk with no fill. Each byte of fill takes one off it.
	fullChunk = 0xff
)

// chunkFrom rewrites the end of b so that its bytes keep their order and delimit themselves.
func chunkFrom(b []byte, start int) []byte {
	size := len(b) - start
	chunks := size/chunkSize + 1
	b = append(b, make([]byte, chunks*(chunkSize+1)-size)...)
	for i := chunks - 1; i >= 0; i-- {
		chunk := b[start+i*(chunkSize+1):][:chunkSize+1]
		used := copy(chunk, b[start+i*chunkSize:start+min((i+1)*chunkSize, size)])
		clear(chunk[used:])
		chunk[chunkSize] = fullChunk - byte(chunkSize-used)
	}
	return b
}

// chunkedSize returns the length of the chunks that b starts with, or -1 if b holds none.
func chunkedSize(b []byte) int {
	for marker := chunkSize; marker < len(b); marker += chunkSize + 1 {
		if b[marker] < fullChunk-chunkSize {
			break
		}
		if b[marker] != fullChunk {
			return marker + 1
		}
	}
	return -1
}

// appendUnchunked appends the bytes held in chunks, whose length chunkedSize has given.
func appendUnchunked(dst, chunks []byte) []byte {
	for ; len(chunks) > 0; chunks = chunks[chunkSize+1:] {
		dst = append(dst, chunks[:chunkSize-(fullChunk-chunks[chunkSize])]...)
	}
	return dst
}

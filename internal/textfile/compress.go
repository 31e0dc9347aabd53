package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
)

// unread are the first bytes of the formats that the standard library cannot stream.
var unread = map[string]string{
	"\xfd7zXZ\x00": "xz", "PK\x03\x04": "zip", "PK\x05\x06": "zip", "\x28\xb5\x2f\xfd": "zstd", "7z\xbc\xaf\x27\x1c": "7z",
}

// Decompress returns the contents of r, which may be compressed with gzip or
// bzip2. Reading fails once they exceed limit bytes.
func Decompress(r io.Reader, limit int64) (*bufio.Reader, error) {
	raw := bufio.NewReader(&limitedReader{source: r, limit: math.MaxInt64})
	switch r = raw; {
	case startsWith(raw, 0, "\x1f\x8b"):
		unzipped, err := gzip.NewReader(raw)
		if err != nil {
			return nil, fmt.Errorf("damaged gzip data: %w", err)
		}
		r = &gzipMembers{raw: raw, member: unzipped}
	case startsWith(raw, 0, "BZh"):
		r = newPaddedBzip2(raw)
	}
	contents := bufio.NewReader(&limitedReader{source: r, limit: limit})
	for magic, format := range unread {
		if startsWith(contents, 0, magic) {
			return nil, fmt.Errorf("the file is in the %s format; unpack it first, since only gzip and bzip2 are read", format)
		}
	}
	return contents, nil
}

// IsTar reports whether contents are a tar archive.
func IsTar(contents *bufio.Reader) bool {
	const magicOffset = 257
	return startsWith(contents, magicOffset, "ustar\x00") || startsWith(contents, magicOffset, "ustar  \x00")
}

// startsWith consumes nothing. A read that fails here fails again later.
func startsWith(r *bufio.Reader, offset int, magic string) bool {
	start, _ := r.Peek(offset + len(magic))
	return len(start) > offset && bytes.Equal(start[offset:], []byte(magic))
}

// limitedReader differs from io.LimitedReader in failing, and not just ending.
// It repeats its first error.
type limitedReader struct {
	source      io.Reader
	limit, read int64
	err         error
}

func (l *limitedReader) Read(p []byte) (n int, err error) {
	if l.err == nil {
		n, l.err = l.source.Read(p)
	}
	if l.read += int64(n); l.read > l.limit {
		return 0, fmt.Errorf("the file is larger than the limit of %d bytes, counted after decompression", l.limit)
	}
	return n, l.err
}

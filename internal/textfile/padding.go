package textfile

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
)

// Tape blocks and some uploads pad a compressed file with zeros. gzip and bzip2
// accept that, and Go's readers take it for a damaged second stream.

// onlyZerosLeft consumes zeros, and reports whether the file ends with them.
func onlyZerosLeft(raw *bufio.Reader) bool {
	for {
		c, err := raw.ReadByte()
		if err != nil {
			return errors.Is(err, io.EOF)
		}
		if c != 0 {
			_ = raw.UnreadByte() // It cannot fail after a ReadByte.
			return false
		}
	}
}

// gzipMembers reads one member after another, until only padding is left.
type gzipMembers struct {
	raw    *bufio.Reader
	member *gzip.Reader
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	for {
		g.member.Multistream(false)
		n, err := g.member.Read(p)
		if !errors.Is(err, io.EOF) || onlyZerosLeft(g.raw) {
			return n, err
		}
		if err := g.member.Reset(g.raw); err != nil || n > 0 {
			return n, err
		}
	}
}

// paddedBzip2 ends where a further stream would start with zeros.
type paddedBzip2 struct {
	raw     *bufio.Reader
	streams io.Reader
}

func newPaddedBzip2(raw *bufio.Reader) paddedBzip2 {
	return paddedBzip2{raw: raw, streams: bzip2.NewReader(raw)}
}

func (b paddedBzip2) Read(p []byte) (int, error) {
	const noFurtherStream = bzip2.StructuralError("bad magic value in continuation file")
	n, err := b.streams.Read(p)
	if errors.Is(err, noFurtherStream) && onlyZerosLeft(b.raw) {
		err = io.EOF
	}
	return n, err
}

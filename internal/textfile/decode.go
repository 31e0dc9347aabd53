// Package textfile reads text files as people really save them: compressed with
// gzip or bzip2 or not, in UTF-8, UTF-16 or any encoding that agrees with ASCII,
// with or without a byte-order mark, and with any line ending.
package textfile

import (
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode returns the text of r, and an error once r has more than limit bytes
// after decompression.
func decode(r io.Reader, limit int64) (io.Reader, error) {
	text, err := Decompress(r, limit)
	if err != nil {
		return nil, err
	}
	if IsTar(text) {
		return nil, errors.New("the file is a tar archive; unpack it first")
	}
	var withoutMark transform.Transformer = transform.Nop
	// Without a mark, UTF-16 shows in the zero half of its first character.
	if startsWith(text, 0, "\x00") {
		withoutMark = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	} else if startsWith(text, 1, "\x00") {
		withoutMark = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(text, unicode.BOMOverride(withoutMark)), nil
}

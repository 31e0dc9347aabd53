package textfile_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/testbed/testfiles"
	"github.com/tsd/tsd/internal/textfile"
)

// fields returns each field with its line number.
func fields(r io.Reader, limit int64) (all []string, err error) {
	s := textfile.NewScanner(r, limit)
	s.Comment = '#'
	for field := s.NextLine(); field != nil; field = s.NextLine() {
		for ; field != nil; field = s.Field() {
			all = append(all, fmt.Sprintf("%d:%s", s.Line(), field))
		}
	}
	return all, s.Err()
}

func TestEveryFormHasTheSameFieldsAndLines(t *testing.T) {
	text := "a b#c\n# é" + strings.Repeat("long", 1e5) + "\n\n d\n"
	for name, form := range testfiles.Forms(t, text) {
		got, err := fields(strings.NewReader(form), 1<<20)
		require.NoError(t, err, name)
		if name == "blank lines" {
			assert.Equal(t, []string{"2:a", "2:b", "8:d"}, got)
		} else {
			assert.Equal(t, []string{"1:a", "1:b", "4:d"}, got, name)
		}
	}
}

func TestFailuresToRead(t *testing.T) {
	zipped := testfiles.Gzip(t, strings.Repeat("1 2 3\n", 100))
	for want, text := range map[string]string{
		"limit of 10000 bytes":   testfiles.Gzip(t, strings.Repeat("\n", 1e6)),
		"cut short":              zipped[:len(zipped)-5],
		"invalid checksum":       zipped[:len(zipped)-8] + "12345678",
		"damaged gzip":           "\x1f\x8bnot really gzip",
		"line 2: a field is lon": "1\n" + strings.Repeat("x", 2000),
	} {
		_, err := fields(strings.NewReader(text), 10000)
		assert.ErrorContains(t, err, want)
	}
	broken := errors.New("disk on fire")
	_, err := fields(iotest.ErrReader(broken), 100)
	assert.ErrorIs(t, err, broken)
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{"+1": 1, "-.5": -0.5, "1.5D+02": 150, "2d-1": 0.2, "3E1": 30} {
		got, err := textfile.Number([]byte(text))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"", "NaN", "-inf", "1e999", "1,5", "0x1p3", "1_0", "d"} {
		_, err := textfile.Number([]byte(text))
		assert.ErrorContains(t, err, fmt.Sprintf("%q is not a", text))
	}
}

// Go cannot write bzip2. These hold "a b\n\nc\n" and a million newlines.
const (
	smallBzip2 = "QlpoOTFBWSZTWeb3T9YAAAJRAAAQQAA4ACAAIYNBmgxSE4u5IpwoSHN7p+sA"
	blankBzip2 = "QlpoOTFBWSZTWZOUBV8AB6jAQIAQAAIACCAAMMwJqmmVJDapSQ8XckU4UJCTlAVf"
)

func TestBzip2(t *testing.T) {
	decoded := func(text string) string {
		data, err := base64.StdEncoding.DecodeString(text)
		require.NoError(t, err)
		return string(data)
	}
	small := decoded(smallBzip2)
	got, err := fields(strings.NewReader(small+small+"\x00\x00\x00"), 100) // Parallel compressors join streams, and tapes pad them.
	require.NoError(t, err)
	assert.Equal(t, []string{"1:a", "1:b", "3:c", "4:a", "4:b", "6:c"}, got)

	for want, text := range map[string]string{
		"limit of 10000 bytes": decoded(blankBzip2),
		"cut short":            small[:len(small)-3],
		"checksum":             small[:10] + "1234" + small[14:],
	} {
		_, err := fields(strings.NewReader(text), 10000)
		assert.ErrorContains(t, err, want)
	}
}

func TestOtherContainersAreNamed(t *testing.T) {
	for want, text := range map[string]string{
		"xz format":   "\xfd7zXZ\x00\x00\x04",
		"zip format":  "PK\x03\x04\x14\x00",
		"zstd format": "\x28\xb5\x2f\xfd\x04",
		"tar archive": testfiles.Gzip(t, testfiles.Tar(t, [][2]string{{"a.txt", "1 2\n"}})),
	} {
		_, err := fields(strings.NewReader(text), 10000)
		assert.ErrorContains(t, err, want)
	}
}

package textfile_test

import (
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

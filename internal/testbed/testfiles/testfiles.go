// Package testfiles gives tests their input files.
package testfiles

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// Data returns a path below the folder of public data that TSD_DATA names, and
// skips the test if that is not set.
func Data(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("TSD_DATA")
	if root == "" {
		t.Skip("TSD_DATA is not set")
	}
	return filepath.Join(append([]string{root}, path...)...)
}

// Write puts text in a new temporary file and returns its path.
func Write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// Gzip returns text compressed.
func Gzip(t *testing.T, text string) string {
	t.Helper()
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return zipped.String()
}

// Tar returns an archive of members, each a name and its text.
func Tar(t *testing.T, members [][2]string) string {
	t.Helper()
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for _, m := range members {
		require.NoError(t, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}))
		_, err := w.Write([]byte(m[1]))
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return archive.String()
}

// Allocated returns the bytes that read allocates.
func Allocated(read func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	read()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Forms returns text in each way of saving it that must not change its meaning.
func Forms(t *testing.T, text string) map[string]string {
	t.Helper()
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(crlf)
		require.NoError(t, err)
		return encoded
	}
	return map[string]string{
		"plain":             text,
		"CRLF":              crlf,
		"CR":                strings.ReplaceAll(text, "\n", "\r"),
		"no final newline":  strings.TrimSuffix(text, "\n"),
		"tabs":              strings.ReplaceAll(text, " ", "\t "),
		"no-break spaces":   strings.ReplaceAll(text, " ", "\u00a0"),
		"blank lines":       "\n" + strings.ReplaceAll(text, "\n", " \n\n"),
		"byte-order mark":   "\ufeff" + text,
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE":     utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"bare UTF-16BE":     utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip":              Gzip(t, text),
		"padded gzip":       Gzip(t, text) + strings.Repeat("\x00", 10240),
		"gzip in two parts": Gzip(t, text[:len(text)/2]) + Gzip(t, text[len(text)/2:]) + "\x00",
		"gzip of UTF-16":    Gzip(t, utf16(unicode.LittleEndian, unicode.UseBOM)),
	}
}

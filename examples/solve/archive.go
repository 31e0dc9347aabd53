package main

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/internal/textfile"
)

const maxArchiveBytes = 4 << 30

// The SuiteSparse collection ships NAME/NAME.mtx and, for some, NAME/NAME_b.mtx.
const matrixEnding, rhsEnding = ".mtx", "_b.mtx"

// unmatched lists the Matrix Market files of an archive that lacks the wanted one.
type unmatched struct {
	ending string
	names  []string // the first few, since an archive may hold any number
}

const maxNames = 10

func (u unmatched) Error() string {
	return fmt.Sprintf("the archive has no NAME/NAME%s, and its .mtx files are %.200q; unpack it and name one",
		u.ending, u.names)
}

// readInput reads a file or, from a tar archive, the member that is named after
// its folder. A matrix may also be an archive's only .mtx file.
func readInput[T any](file, ending string, read func(io.Reader) (T, error)) (T, error) {
	pick := func(wanted func(name string) bool) (T, error) {
		return command.ReadFile(file, func(r io.Reader) (T, error) { return readMember(r, ending, wanted, read) })
	}
	value, err := pick(func(name string) bool { return path.Base(name) == path.Base(path.Dir(name))+ending })
	if others := (unmatched{}); errors.As(err, &others) && len(others.names) == 1 && strings.HasSuffix(others.names[0], ending) {
		return pick(func(name string) bool { return name == others.names[0] })
	}
	return value, err
}

func readMember[T any](r io.Reader, ending string, wanted func(name string) bool, read func(io.Reader) (T, error)) (value T, err error) {
	contents, err := textfile.Decompress(r, maxArchiveBytes)
	if err != nil {
		return value, err
	}
	if !textfile.IsTar(contents) {
		return read(contents)
	}
	others := unmatched{ending: ending}
	for archive := tar.NewReader(contents); ; {
		member, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			return value, others
		case err != nil:
			return value, damaged(err)
		case member.Typeflag != tar.TypeReg || strings.HasPrefix(path.Base(member.Name), "._"): // macOS adds these.
		case wanted(member.Name):
			if value, err = read(archive); err != nil {
				return value, fmt.Errorf("%.200s: %w", member.Name, err)
			}
			// The checksum comes last.
			if _, err := io.Copy(io.Discard, contents); err != nil {
				return value, damaged(err)
			}
			return value, nil
		case strings.HasSuffix(member.Name, matrixEnding) && len(others.names) < maxNames:
			others.names = append(others.names, member.Name)
		}
	}
}

func damaged(err error) error {
	return fmt.Errorf("the archive is damaged or cut short: %w", err)
}

package matrixmarket

import (
	"fmt"
	"io"

	"github.com/tsd/tsd/internal/textfile"
)

const (
	maxOrder   = 100_000_000
	maxEntries = 200_000_000
	maxBytes   = 4 << 30
)

// entry is a stored element, with indices from 0, and its line in the file.
type entry struct {
	row, col int32
	value    float64
	line     int
}

// file is a Matrix Market file's contents.
type file struct {
	header
	sizeLine int
	stored   []entry
	merged   int // the length of stored when its repeats were last added up
}

// read reads a file whose header passes check.
func read(r io.Reader, check func(header) error) (*file, error) {
	s := textfile.NewScanner(r, maxBytes)
	f := &file{}
	if err := f.parse(s, check); err != nil {
		return nil, fmt.Errorf("matrixmarket: %w", s.Fault(err))
	}
	return f, nil
}

func (f *file) parse(s *textfile.Scanner, check func(header) error) error {
	if err := f.readBanner(s); err != nil {
		return err
	}
	s.Comment = '%'
	if err := f.readSize(s); err != nil {
		return err
	}
	f.sizeLine = s.Line()
	if err := check(f.header); err != nil {
		return err
	}
	var next entry // of an array, which goes column by column
	for count := range f.entries {
		line := record{scanner: s, field: s.NextLine()}
		if line.field == nil {
			return fmt.Errorf("the file is cut short: it has %d of %d entries", count, f.entries)
		}
		e := next
		if f.array {
			next = f.after(next)
		} else if e.row = int32(line.integer("the row", 1, f.rows) - 1); !f.vector {
			e.col = int32(line.integer("the column", 1, f.cols) - 1)
		}
		if e.value, e.line = 1, s.Line(); !f.pattern {
			e.value = line.value()
		}
		if err := line.end(); err != nil {
			return err
		}
		f.store(e)
	}
	if s.NextLine() != nil {
		return fmt.Errorf("more entries than the %d of the size line", f.entries)
	}
	return s.Err()
}

func (f *file) after(e entry) entry {
	switch {
	case int(e.row)+1 < f.rows:
		return entry{row: e.row + 1, col: e.col}
	case f.symmetric:
		return entry{row: e.col + 1, col: e.col + 1}
	default:
		return entry{col: e.col + 1}
	}
}

func faultAt(line int, fault string) error {
	return fmt.Errorf("matrixmarket: line %d: %s", line, fault)
}

package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/tsd/tsd/internal/textfile"
)

const (
	maxIndex     = 100_000_000
	maxSamples   = 10_000_000
	maxFileBytes = 2 << 30
)

// dataset is a set of samples in two classes. Its features are those that
// occur, numbered from 0 in order, so it does not matter where a file's indices
// start or how far apart they are.
type dataset struct {
	samples  []sample
	features int
}

type sample struct {
	label   float64 // +1 for the larger of the file's two labels, and −1
	entries []entry
}

type entry struct {
	feature int
	value   float64
}

// readLIBSVM reads lines of "label index:value index:value …".
func readLIBSVM(r io.Reader) (*dataset, error) {
	lines := textfile.NewScanner(r, maxFileBytes)
	lines.Comment = '#'
	var data dataset
	var labels []float64
	for first := lines.NextLine(); first != nil; first = lines.NextLine() {
		if len(data.samples) == maxSamples {
			return nil, lines.Fault(fmt.Errorf("the file has more samples than the limit of %d", maxSamples))
		}
		s, err := readSample(first, lines)
		if err != nil {
			return nil, lines.Fault(err)
		}
		if !slices.Contains(labels, s.label) {
			if len(labels) == 2 {
				return nil, lines.Fault(fmt.Errorf("a third label, %g, after %g and %g; want two classes", s.label, labels[0], labels[1]))
			}
			labels = append(labels, s.label)
		}
		data.samples = append(data.samples, s)
	}
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case len(labels) == 0:
		return nil, errors.New("the file has no samples")
	case len(labels) == 1:
		return nil, fmt.Errorf("every sample has the label %g; want two classes", labels[0])
	}
	data.renumber(slices.Max(labels))
	return &data, nil
}

func readSample(label []byte, line *textfile.Scanner) (s sample, err error) {
	if s.label, err = textfile.Number(label); err != nil {
		return s, fmt.Errorf("the label %w", err)
	}
	for field := line.Field(); field != nil; field = line.Field() {
		index, value, found := bytes.Cut(field, []byte(":"))
		if !found {
			return s, fmt.Errorf("%.40q is not index:value", field)
		}
		var e entry
		if e.feature, err = textfile.Integer(index, "the index", 0, maxIndex); err != nil {
			return s, err
		}
		if e.value, err = textfile.Number(value); err != nil {
			return s, fmt.Errorf("at index %d, the value %w", e.feature, err)
		}
		// A line that repeats one index must be refused before it fills the memory.
		if len(s.entries) == cap(s.entries) && len(s.entries) > 1<<10 {
			if err := s.sort(); err != nil {
				return s, err
			}
		}
		s.entries = append(s.entries, e)
	}
	return s, s.sort()
}

// sort orders the entries, and refuses an index that comes twice.
func (s sample) sort() error {
	slices.SortFunc(s.entries, func(a, b entry) int { return cmp.Compare(a.feature, b.feature) })
	for i := 1; i < len(s.entries); i++ {
		if s.entries[i].feature == s.entries[i-1].feature {
			return fmt.Errorf("the index %d comes twice", s.entries[i].feature)
		}
	}
	return nil
}

// renumber turns the file's labels into signs, and its indices into features.
func (d *dataset) renumber(positive float64) {
	features := map[int]int{}
	for _, s := range d.samples {
		for _, e := range s.entries {
			features[e.feature] = 0
		}
	}
	for feature, index := range slices.Sorted(maps.Keys(features)) {
		features[index] = feature
	}
	d.features = len(features)
	for i, s := range d.samples {
		if d.samples[i].label = -1; s.label == positive {
			d.samples[i].label = 1
		}
		for k, e := range s.entries {
			s.entries[k].feature = features[e.feature]
		}
	}
}

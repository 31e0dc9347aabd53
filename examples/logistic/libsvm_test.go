package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestALineThatRepeatsAnIndexIsRefusedEarly(t *testing.T) {
	text := strings.NewReader("1" + strings.Repeat(" 7:1", 1e6))
	assert.Less(t, testfiles.Allocated(func() {
		_, err := readLIBSVM(text)
		assert.ErrorContains(t, err, "line 1: the index 7 comes twice")
	}), uint64(1<<20))
}

func TestTooManySamples(t *testing.T) {
	testfiles.Data(t) // It takes a second, so it runs only with the other slow tests.
	_, err := readLIBSVM(strings.NewReader(strings.Repeat("1\n", maxSamples+1)))
	assert.ErrorContains(t, err, "line 10000001: the file has more samples than the limit of 10000000")
}

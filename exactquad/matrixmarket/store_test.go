package matrixmarket_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestRepeatsAndZerosTakeNoMemory(t *testing.T) {
	const repeats, order = 100_000, 700
	for _, c := range []struct {
		text string
		want [2]float64
	}{
		{fmt.Sprintf("coordinate real symmetric\n2 2 %d\n", 3*repeats) + strings.Repeat("1 1 2\n2 1 1\n2 2 3\n", repeats), [2]float64{2 * repeats, repeats}},
		{fmt.Sprintf("array real general\n%d %[1]d\n5\n", order) + strings.Repeat("0\n", order*order-1), [2]float64{5, 0}},
	} {
		text := strings.NewReader("%%MatrixMarket matrix " + c.text)
		assert.Less(t, testfiles.Allocated(func() {
			a, err := matrixmarket.ReadMatrix(text)
			require.NoError(t, err)
			assert.Equal(t, c.want, [2]float64{a.At(0, 0), a.At(0, 1)})
		}), uint64(4<<20))
	}
}

func TestManyRepeatsThatOverflow(t *testing.T) {
	text := "%%MatrixMarket matrix coordinate real general\n1 1 1024\n" + strings.Repeat("1 1 1e307\n", 1024)
	_, err := matrixmarket.ReadVector(strings.NewReader(text), 1)
	assert.ErrorContains(t, err, "not finite")
	_, err = matrixmarket.ReadMatrix(strings.NewReader(text))
	assert.ErrorContains(t, err, "finite")
}

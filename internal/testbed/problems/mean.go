package problems

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Mean is a geometric mean that counts each family of problems once.
type Mean struct {
	families map[string][]float64
}

// Add takes in the ratio of one problem.
func (m *Mean) Add(family string, ratio float64) {
	if m.families == nil {
		m.families = map[string][]float64{}
	}
	m.families[family] = append(m.families[family], ratio)
}

// Value returns the mean of the families' means, or NaN if there are none.
func (m *Mean) Value() float64 {
	var means []float64
	for _, family := range slices.Sorted(maps.Keys(m.families)) {
		means = append(means, stat.GeometricMean(m.families[family], nil))
	}
	return stat.GeometricMean(means, nil)
}

package main

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// model is the loss
//
//	mean of log(1 + exp(−label·(wᵀx + intercept))) + λ/2·‖w‖²
//
// Its variables are the weights of the scaled features, and last the intercept.
// The penalty is scaled to match, so scaling does not change the least loss.
type model struct {
	*dataset
	penalty []float64 // of each variable
	scaled  int       // how many features were scaled
}

// newModel divides, in place, each feature that leaves [−1, 1] by its largest
// magnitude. Features of unlike sizes slow every gradient method down.
func newModel(data *dataset, lambda float64) *model {
	scale := problems.Filled(data.features, 1)
	for _, s := range data.samples {
		for _, e := range s.entries {
			scale[e.feature] = max(scale[e.feature], math.Abs(e.value))
		}
	}
	for _, s := range data.samples {
		for k, e := range s.entries {
			s.entries[k].value /= scale[e.feature]
		}
	}
	m := &model{dataset: data, penalty: make([]float64, data.features+1)}
	for j, size := range scale {
		if m.penalty[j] = lambda / size / size; size > 1 {
			m.scaled++
		}
	}
	return m
}

func (m *model) problem() optimize.Problem {
	return optimize.Problem{Func: m.loss, Grad: m.gradient, Hess: m.hessian}
}

// margin is positive where w classifies s correctly.
func (m *model) margin(s sample, w []float64) float64 {
	score := w[m.features]
	for _, e := range s.entries {
		score += w[e.feature] * e.value
	}
	return s.label * score
}

// doubt is the probability that w gives to the wrong label of s.
func (m *model) doubt(s sample, w []float64) float64 {
	return 1 / (1 + math.Exp(m.margin(s, w)))
}

func (m *model) loss(w []float64) (loss float64) {
	for _, s := range m.samples {
		margin := m.margin(s, w)
		loss += max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
	}
	loss /= float64(len(m.samples))
	for j, penalty := range m.penalty {
		loss += penalty * w[j] * w[j] / 2
	}
	return loss
}

func (m *model) gradient(g, w []float64) {
	for j, penalty := range m.penalty {
		g[j] = penalty * w[j]
	}
	for _, s := range m.samples {
		pull := -s.label * m.doubt(s, w) / float64(len(m.samples))
		for _, e := range s.entries {
			g[e.feature] += pull * e.value
		}
		g[m.features] += pull
	}
}

func (m *model) hessian(h *mat.SymDense, w []float64) {
	h.Zero()
	for j, penalty := range m.penalty {
		h.SetSym(j, j, penalty)
	}
	var row []entry
	for _, s := range m.samples {
		doubt := m.doubt(s, w)
		weight := doubt * (1 - doubt) / float64(len(m.samples))
		row = append(append(row[:0], s.entries...), entry{feature: m.features, value: 1})
		for k, a := range row {
			for _, b := range row[k:] {
				h.SetSym(a.feature, b.feature, h.At(a.feature, b.feature)+weight*a.value*b.value)
			}
		}
	}
}

// correct counts the samples that w classifies correctly.
func (m *model) correct(w []float64) (count int) {
	for _, s := range m.samples {
		if m.margin(s, w) > 0 {
			count++
		}
	}
	return count
}

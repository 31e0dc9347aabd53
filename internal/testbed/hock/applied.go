package hock

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Applied returns problems of kinds that users bring, each with its least f in closed form.
func Applied() []Case { return []Case{portfolio(), mixture(), dice(), chain()} }

func total(x []z) limited { return linear(zero(dot(x[1:], problems.Filled(len(x)-1, 1)...) - 1)) }

// portfolio is the least variance of 12 assets that share one factor, long only. The six
// with a loading of 1 take weights inverse to their own variances, and the rest none.
func portfolio() Case {
	c := define("portfolio", problems.Filled(12, 1.0/12), vector{0}, nil, func(x []z) (f z, _ []limited) {
		var market z
		for i, w := range x[1:] {
			market, f = market+complex(float64(1+i/6), 0)*w, f+w*w/complex(float64(i+1), 0)
		}
		return f + sq(market), rows(total(x))
	})
	c.Least = 1 + 1.0/21
	return c
}

// mixture finds the weights of five overlapping components, from data that they generated.
func mixture() Case {
	truth := vector{0.1, 0.3, 0.05, 0.35, 0.2}
	density := func(x []z, bin int) z { return 0.6*x[bin] + 0.3*x[(bin+1)%5] + 0.1*x[(bin+2)%5] }
	c := define("mixture", problems.Filled(5, 1), vector{0}, nil, func(x []z) (f z, _ []limited) {
		for bin := range truth {
			f -= 100 * density(problems.Complex(truth), bin) * log(density(x[1:], bin))
		}
		return f, rows(total(x))
	})
	c.Least = c.Func(truth)
	return c
}

// dice is the greatest entropy of 20 faces under two moments, those of exp(−(k − 6)²/20).
func dice() Case {
	var truth, first, second vector
	var sum float64
	for k := range 20 {
		truth, first, second = append(truth, math.Exp(-float64((k-6)*(k-6))/20)), append(first, float64(k)), append(second, float64(k*k))
		sum += truth[k]
	}
	for k := range truth {
		truth[k] /= sum
	}
	c := define("entropy", problems.Filled(20, 0.05), vector{0}, nil, func(x []z) (f z, _ []limited) {
		for _, p := range x[1:] {
			f += p * log(p)
		}
		moment := func(a vector) limited { return linear(zero(dot(x[1:], a...) - dot(problems.Complex(truth), a...))) }
		return f, rows(total(x), moment(first), moment(second))
	})
	c.Least = c.Func(truth)
	return c
}

// chain hangs 10 rigid links of length 1 between two hooks. The links' slopes rise evenly at the answer.
func chain() Case {
	const links = 10
	var span, height, least float64
	for k := range links {
		slope := (float64(k) - (links-1)/2.0) / 3
		span, height = span+1/math.Hypot(1, slope), height+slope/math.Hypot(1, slope)
		least += height
	}
	var start vector
	for k := 1; k < links; k++ {
		start = append(start, span*float64(k)/links, -1)
	}
	c := define("chain", start, nil, nil, func(x []z) (f z, all []limited) {
		nodes := append(append([]z{0}, x...), complex(span, 0), 0)
		for k := 2; k < len(nodes); k += 2 {
			f, all = f+nodes[k+1], append(all, zero(sq(nodes[k]-nodes[k-2])+sq(nodes[k+1]-nodes[k-1])-1))
		}
		return f, all
	})
	c.Least = least
	return c
}

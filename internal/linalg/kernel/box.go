package kernel

// ProjectStep sets end to x − t·g clamped to [lower, upper] and d to end − x,
// and returns gᵀd. end may be x. A NaN stays a NaN.
func ProjectStep(end, d, x, g, lower, upper []float64, t float64) (slope float64) {
	h := head(len(x))
	if h > 0 {
		slope = projectStepAVX(end[:h], d[:h], x[:h], g[:h], lower[:h], upper[:h], t)
	}
	return slope + projectStepGo(end[h:], d[h:], x[h:], g[h:], lower[h:], upper[h:], t)
}

func projectStepGo(end, d, x, g, lower, upper []float64, t float64) (slope float64) {
	for i := range x {
		v := clamp(x[i]-t*g[i], lower[i], upper[i])
		end[i], d[i] = v, v-x[i]
		slope += g[i] * d[i]
	}
	return slope
}

// ProjectedNorm returns ‖P(x − g) − x‖∞, where P clamps to [lower, upper], and
// whether some x is on a bound. It skips NaN. It never forms x − g, in which a
// large x would swallow g.
func ProjectedNorm(x, g, lower, upper []float64) (norm float64, touches bool) {
	h := head(len(x))
	if h > 0 {
		norm, touches = projectedNormAVX(x[:h], g[:h], lower[:h], upper[:h])
	}
	tailNorm, tailTouches := projectedNormGo(x[h:], g[h:], lower[h:], upper[h:])
	return max(norm, tailNorm), touches || tailTouches
}

func projectedNormGo(x, g, lower, upper []float64) (norm float64, touches bool) {
	g, lower, upper = g[:len(x)], lower[:len(x)], upper[:len(x)]
	for i, v := range x {
		norm = larger(norm, clamp(g[i], v-upper[i], v-lower[i]))
		touches = touches || v == lower[i] || v == upper[i]
	}
	return norm, touches
}

// Confine clamps end to [lower, upper], and changes step by as much.
func Confine(end, step, lower, upper []float64) {
	h := head(len(end))
	if h > 0 {
		confineAVX(end[:h], step[:h], lower[:h], upper[:h])
	}
	confineGo(end[h:], step[h:], lower[h:], upper[h:])
}

func confineGo(end, step, lower, upper []float64) {
	step, lower, upper = step[:len(end)], lower[:len(end)], upper[:len(end)]
	for i, v := range end {
		end[i] = clamp(v, lower[i], upper[i])
		step[i] += end[i] - v
	}
}

// Clamp moves x into [lower, upper] and reports whether that changed it.
func Clamp(x, lower, upper []float64) (changed bool) {
	for i, v := range x {
		if v < lower[i] || v > upper[i] {
			x[i], changed = clamp(v, lower[i], upper[i]), true
		}
	}
	return changed
}

func clamp(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

package large

import "github.com/tsd/tsd/internal/testbed/problems"

// Control returns CUTEst's problems of optimal control and of shape, and one of eigenvalues.
func Control() []Case {
	return []Case{
		controlCamshape(800), controlCatmix(400), controlBeam(500), controlCorkscrew(100),
		controlDTOC1L(500), controlDTOC3(1000), controlDTOC5(1000), controlDTOC6(1001),
		controlEigmax(100), controlHager2(1000), controlHager4(1000), controlHanging(20, 30),
		controlOptmass(200), controlReading(500), controlUBH5(100),
	}
}

// controlCase returns a case of n free variables that start at zero.
func controlCase(name, family string, n int, f problems.Objective) Case {
	c := Case{Case: problems.Define(name, make([]float64, n), f).Within(nil, nil)}
	c.Family = family
	return c
}

// controlFix fixes the variables from k on at values, and starts them there.
func controlFix(c *Case, k int, values ...float64) {
	copy(c.Start[k:], values)
	copy(c.Lower[k:], values)
	copy(c.Upper[k:], values)
}

// controlEquate adds the constraint that terms sum to zero.
func controlEquate(c *Case, terms map[int]float64) {
	c.Linear = append(c.Linear, Linear{Terms: terms})
}

// controlTrapezoid returns the weight of node i in the trapezoidal rule on n equal parts of [0, 1].
func controlTrapezoid(i, n int) float64 {
	if i == 0 || i == n {
		return 0.5 / float64(n)
	}
	return 1 / float64(n)
}

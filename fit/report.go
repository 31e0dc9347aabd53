package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// A correlation is strong if one estimate explains about half the variance of the other.
	strongCorrelation = 0.7
	maxCorrelations   = 10

	// An error is written in plain decimals while its leading digit is within plainPlaces of the units.
	plainPlaces = 5
	maxDecimals = 16 // all that a float64 has
)

// Report returns a table for people: the estimates rounded to two digits of their errors, the
// strongest correlations from 0.7 up, the [Goodness] and any note. A parameter without a name is
// called x[i], and a note says so if there are names but not one each. The layout may change.
func (r *Result) Report(names ...string) string {
	n := min(len(r.X), len(r.StdErr), len(r.OnBound))
	labels := make([]string, n)
	for i := range labels {
		labels[i] = fmt.Sprintf("x[%d]", i)
	}
	copy(labels, names)

	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for i, label := range labels {
		fmt.Fprintf(table, "%s\t%s\n", label, r.describe(i))
	}
	_ = table.Flush() // A strings.Builder does not fail.
	lines := slices.Concat(r.correlations(labels), []string{r.summary()}, r.Goodness().lines())
	if r.Note != "" {
		lines = append(lines, "note: "+r.Note)
	}
	if len(names) > 0 && len(names) != n {
		lines = append(lines, fmt.Sprintf("note: the number of names is %d, and that of parameters %d", len(names), n))
	}
	return text.String() + strings.Join(lines, "\n")
}

// describe returns an estimate and its uncertainty, with a tab between them.
func (r *Result) describe(i int) string {
	x, stdErr := r.X[i], r.StdErr[i]
	remark := "± 0"
	switch {
	case r.origin != nil && r.origin.box.Fixed(i):
		remark = "fixed"
	case r.OnBound[i]:
		remark = "on a bound"
	case math.IsInf(stdErr, 1):
		remark = "undetermined"
	case math.IsNaN(stdErr):
		remark = "error unknown"
	case stdErr > 0:
		return roundToError(x, stdErr)
	}
	return fmt.Sprintf("%.6g\t%s", x, remark)
}

// roundToError writes the error to two digits, and x to the same place.
func roundToError(x, stdErr float64) string {
	stdErr, _ = strconv.ParseFloat(fmt.Sprintf("%.1e", stdErr), 64)
	place := exponent(stdErr) - 1
	decimals := exponent(x) - place
	if unit := math.Pow10(place); decimals < maxDecimals && unit > 0 {
		x = math.Round(x/unit)*unit + 0 // The sum turns −0 into 0.
		decimals = exponent(x) - place
	}
	if place+1 >= -plainPlaces && place+1 <= plainPlaces && decimals <= maxDecimals {
		return fmt.Sprintf("%.*f\t± %.*f", max(0, -place), x, max(0, -place), stdErr)
	}
	if x == 0 {
		return fmt.Sprintf("0\t± %.1e", stdErr)
	}
	return fmt.Sprintf("%.*e\t± %.1e", min(max(0, decimals), maxDecimals), x, stdErr)
}

// exponent returns the power of ten of v's leading digit. A logarithm can be wrong at a power of ten.
func exponent(v float64) int {
	_, digits, _ := strings.Cut(fmt.Sprintf("%.14e", v), "e")
	power, _ := strconv.Atoi(digits)
	return power
}

// correlations returns a line for each of the strongest.
func (r *Result) correlations(labels []string) (lines []string) {
	type pair struct {
		i, k  int
		value float64
	}
	var strong []pair
	for i := 0; r.Covariance != nil && i < len(labels); i++ {
		for k := i + 1; k < len(labels); k++ {
			if value := r.Covariance.At(i, k) / r.StdErr[i] / r.StdErr[k]; rounding.Finite(value) && math.Abs(value) >= strongCorrelation {
				strong = append(strong, pair{i, k, value})
			}
		}
	}
	slices.SortStableFunc(strong, func(a, b pair) int { return cmp.Compare(math.Abs(b.value), math.Abs(a.value)) })
	for _, p := range strong[:min(len(strong), maxCorrelations)] {
		lines = append(lines, fmt.Sprintf("correlation of %s and %s: %.3f", labels[p.i], labels[p.k], p.value))
	}
	if more := len(strong) - maxCorrelations; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more of at least %g in size", more, strongCorrelation))
	}
	return lines
}

// lines returns the measures that apply as one line, or none.
func (g Goodness) lines() []string {
	var parts []string
	add := func(format string, value float64) {
		if !math.IsNaN(value) {
			parts = append(parts, fmt.Sprintf(format, value))
		}
	}
	add("R² %.6g", g.RSquared)
	add("reduced χ² %.3g", g.ReducedChiSquare)
	add("p-value %.2g", g.PValue)
	add("AIC %.2f", g.AIC)
	add("BIC %.2f", g.BIC)
	if parts == nil {
		return nil
	}
	return []string{strings.Join(parts, ", ")}
}

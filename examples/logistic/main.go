// Logistic fits L2-regularised logistic regression to a LIBSVM file, and prints
// the loss and the accuracy on that file.
//
//	go run ./examples/logistic [-method tsd] [-lambda L] [-tol 1e-7] FILE
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// maxDenseFeatures limits the methods that hold an n×n matrix.
const maxDenseFeatures = 5000

func main() { command.Main("logistic", run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := command.Flags("logistic [flags] FILE")
	name := flags.String("method", "tsd", "one of "+strings.Join(methods.Minimizers.Names(), ", "))
	lambda := flags.Float64("lambda", 0, "weight of the penalty ½‖w‖² beside the mean loss; 0 means 1/samples")
	tolerance := flags.Float64("tol", 1e-7, "stop when ‖g‖∞ is below this")
	files, err := command.Parse(flags, args)
	switch {
	case err != nil:
		return err
	case len(files) != 1:
		return fmt.Errorf("want one LIBSVM file, got %d; see -h", len(files))
	case *lambda != 0 && !rounding.Positive(*lambda):
		return fmt.Errorf("-lambda is %g, want a positive value", *lambda)
	case !rounding.Positive(*tolerance):
		return fmt.Errorf("-tol is %g, want a positive value", *tolerance)
	}
	build, err := methods.Minimizers.Find(*name)
	if err != nil {
		return err
	}
	data, err := command.ReadFile(files[0], readLIBSVM)
	if err != nil {
		return err
	}
	return train(ctx, out, data, cmp.Or(*lambda, 1/float64(len(data.samples))), *name, build(*tolerance))
}

func train(ctx context.Context, out io.Writer, data *dataset, lambda float64, name string, method optimize.Method) error {
	switch method.(type) {
	case *optimize.BFGS, *optimize.Newton:
		if data.features > maxDenseFeatures {
			return fmt.Errorf("%s holds an n×n matrix, and %d features are over its limit of %d; choose another -method",
				name, data.features, maxDenseFeatures)
		}
	}
	m := newModel(data, lambda)
	fmt.Fprintf(out, "data      %d samples, %d features, lambda %.4g\n", len(data.samples), data.features, lambda)
	if m.scaled > 0 {
		fmt.Fprintf(out, "scaling   %d features scaled to [-1, 1], and their penalty to match\n", m.scaled)
	}

	result, err := methods.Minimize(ctx, m.problem(), make([]float64, len(m.penalty)), optimize.Settings{}, method)
	correct := m.correct(result.X)
	fmt.Fprintf(out, "method    %s: %v after %d values and %d gradients in %v\n",
		name, result.Status, result.FuncEvaluations, result.GradEvaluations, result.Runtime.Round(time.Millisecond))
	fmt.Fprintf(out, "loss      %.10f\n", result.F)
	fmt.Fprintf(out, "accuracy  %.2f%% (%d of %d)\n", 100*float64(correct)/float64(len(data.samples)), correct, len(data.samples))
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	return err
}

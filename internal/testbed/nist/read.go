package nist

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/textfile"
)

const maxFileBytes = 1 << 20

// dataset is one file.
type dataset struct {
	starts            [2][]float64
	certified, errors []float64
	least             float64
	observations      int
	rows              [][]float64 // the response, then the predictors
}

// Read returns the fits, from a folder of NIST's files such as Misra1a.dat.
func Read(folder string) (fits []Fit, err error) {
	for _, name := range slices.Sorted(maps.Keys(models)) {
		path := filepath.Join(folder, name+".dat")
		data, err := readDataset(path, models[name])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if name == "Nelson" { // Its model is of ln y.
			for _, row := range data.rows {
				row[0] = math.Log(row[0])
			}
		}
		for k, start := range data.starts {
			c := problems.Define(fmt.Sprintf("%s/%d", name, k+1), start, models[name].sumOfSquares(data.rows))
			c.Family = name
			fits = append(fits, Fit{Case: c, Certified: data.certified, Least: data.least, Errors: data.errors, Rows: data.rows,
				model: models[name], factor: 1})
		}
	}
	return fits, nil
}

func readDataset(path string, m model) (*dataset, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()

	var data dataset
	lines := textfile.NewScanner(file, maxFileBytes)
	for field := lines.NextLine(); field != nil; field = lines.NextLine() {
		var fields []string
		for ; field != nil; field = lines.Field() {
			fields = append(fields, string(field))
		}
		if err := data.addLine(fields, m.predictors); err != nil {
			return nil, lines.Fault(err)
		}
	}
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case len(data.certified) != m.parameters || data.least == 0:
		return nil, fmt.Errorf("found %d parameters, want %d and their residual sum of squares", len(data.certified), m.parameters)
	case len(data.rows) == 0 || len(data.rows) != data.observations:
		return nil, fmt.Errorf("found %d observations, and the header declares %d", len(data.rows), data.observations)
	}
	return &data, nil
}

func (d *dataset) addLine(fields []string, predictors int) error {
	begins := func(words ...string) bool {
		return len(fields) > len(words) && slices.Equal(fields[:len(words)], words)
	}
	switch {
	case begins(fmt.Sprintf("b%d", len(d.certified)+1), "="):
		v, err := numbers(fields[2:], 4)
		d.starts[0], d.starts[1], d.certified = append(d.starts[0], v[0]), append(d.starts[1], v[1]), append(d.certified, v[2])
		d.errors = append(d.errors, v[3])
		return err
	case begins("Residual", "Sum", "of", "Squares:"):
		v, err := numbers(fields[4:], 1)
		d.least = v[0]
		return err
	case begins("Number", "of", "Observations:"):
		v, err := numbers(fields[3:], 1)
		d.observations = int(v[0])
		return err
	case d.observations > 0 && !begins("Data:"):
		v, err := numbers(fields, 1+predictors)
		d.rows = append(d.rows, v)
		return err
	}
	return nil
}

// numbers returns count values, even with an error.
func numbers(fields []string, count int) (values []float64, err error) {
	values = make([]float64, count)
	if len(fields) != count {
		return values, fmt.Errorf("found %d numbers, want %d", len(fields), count)
	}
	for i := 0; i < count && err == nil; i++ {
		values[i], err = textfile.Number([]byte(fields[i]))
	}
	return values, err
}

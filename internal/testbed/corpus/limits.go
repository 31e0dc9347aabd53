package main

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"
)

// briefSilence is a count of calls that a line search or an optimality check may take in any run.
const briefSilence = 50

// silence finds the longest stretch of calls without a major iteration, which is
// when Minimize looks at Settings.Runtime. It needs no clock, so it cannot flicker.
type silence struct{ last, longest, total int }

func (*silence) Init() error { return nil }

func (s *silence) Record(_ *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	s.total = stats.FuncEvaluations + stats.GradEvaluations
	s.longest = max(s.longest, s.total-s.last)
	if op == optimize.MajorIteration {
		s.last = s.total
	}
	return nil
}

// limitedRuns are right if they keep to their limit, and lose nothing by it.
func limitedRuns() (all []outcome) {
	for _, m := range methods {
		p, start := rosenbrock(1, 0), []float64{-1.2, 1}
		if m.build(p) == nil {
			continue
		}
		value := p.counted(new(int), true).Func
		for limit := 1; limit <= 30; limit++ {
			for kind, settings := range []optimize.Settings{{MajorIterations: limit}, {FuncEvaluations: limit}, {GradEvaluations: limit}} {
				o, result := m.run(p, start, settings)
				used := []int{result.MajorIterations, result.FuncEvaluations, result.GradEvaluations}[kind]
				o.Name = fmt.Sprintf("limit %d of kind %d", limit, kind)
				o.Good = result.Status != optimize.Failure && used <= limit && result.F == value(result.X) && result.F <= value(start)
				all = append(all, o)
			}
		}
		if m.noGrad {
			continue
		}
		var heard silence
		o, _ := m.withoutThreshold().run(chain(2000, 1e-16), filled(2000, 0),
			optimize.Settings{Converger: optimize.NeverTerminate{}, GradEvaluations: 1500, Recorder: &heard})
		o.Name, o.Good, o.Cost = "Runtime is heard", heard.longest < max(heard.total/4, briefSilence), 0
		o.Detail = fmt.Sprintf("%d of %d calls pass without a major iteration", heard.longest, heard.total)
		all = append(all, o)
	}
	return all
}

package protocol

const (
	// LeastGain is what Minimize's default converger wants of f within idleLimit reports.
	// A method can neither see which converger is in use, nor overrule it.
	LeastGain, idleLimit = 1e-10, 100

	// warning is the count of idle reports at which the rest must be spent with care.
	warning = 70
)

// Pace decides which iterations are reported. All are, unless the default converger
// is about to end a run that is not done, as it does where all of f is tiny. Reports
// are then spaced by a growing share of the work so far, from a tenth. That keeps
// Settings.Runtime in touch, and lasts for 5,000 times that work.
type Pace struct {
	work, reportedAt int // in requests to Minimize
	reports, idle    int
	best, mark       float64 // f at the last gain, and a few reports ago
	spaced, warned   bool
}

// Due reports whether an iteration with the given best value is to be reported.
func (p *Pace) Due(value float64) bool {
	left := idleLimit - 1 - p.idle
	return !p.spaced || p.best-value > LeastGain || (p.work-p.reportedAt)*left >= 3*p.reportedAt
}

// Warning reports, once, that the default converger will soon end the run. While
// reports are spaced, it does so again at every fifth.
func (p *Pace) Warning() bool {
	warned := p.warned
	p.warned = false
	return warned
}

// Gain returns how far f has fallen to value over the last few reports.
func (p *Pace) Gain(value float64) float64 { return p.mark - value }

// Space sets whether reports are spaced, until f next gains enough.
func (p *Pace) Space(spaced bool) { p.spaced = spaced }

func (p *Pace) record(value float64) {
	p.reportedAt = p.work
	p.idle++
	p.reports++
	if p.reports == 1 || p.best-value > LeastGain {
		p.best, p.idle, p.spaced = value, 0, false
	}
	if p.idle%5 == 1 {
		p.mark = value
	}
	p.warned = p.idle == warning || p.spaced && p.idle%5 == 0
}

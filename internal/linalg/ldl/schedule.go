package ldl

import (
	"cmp"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
)

const (
	// flopsPerCore is the least work that repays waking another core.
	flopsPerCore = 2e6

	// shares is about how many tasks the subtrees make: enough to even out the load.
	shares = 64

	// eagerPolls is how often a core looks for a panel before it naps between
	// looks. Most waits are shorter than the shortest nap.
	eagerPolls = 1 << 13
)

// A schedule shares the panels among cores. Whole subtrees of the elimination
// tree come first, and then each panel above them is a task. Such a panel takes
// its earlier updates while another core still works on the last, so even a
// dense matrix keeps several cores busy.
type schedule struct {
	tasks   []task // each needs only those before it
	claimed atomic.Int32
	done    []atomic.Bool // for each panel
	tallest int
	workers []*worker
}

// A task is the panels from lo up to hi. Its level is its height above the subtrees.
type task struct{ lo, hi, level int32 }

// A worker is one core's scratch.
type worker struct {
	factor   *Factor
	offsetOf []int32 // where each row lies in the panel at hand
	offsets  []int32
	windows  [maxWidth / window]int32
	places   [maxWidth]int
	packed   [maxWidth * maxWidth]float64
	tall     []float64

	// The vector kernels' arguments, which as locals would be allocated in builds without assembly.
	four            kernel.Four
	numbers, unused [4]float64
}

// plan makes the schedule.
func (f *Factor) plan() {
	c, count := &f.schedule, int32(len(f.panels)-1)
	c.done = make([]atomic.Bool, count)
	subtree, levels := make([]float64, count), make([]int32, count) // the work and the level of each
	var total float64
	for s := range count {
		p, next := f.panels[s], f.panels[s+1]
		width, height := next.column-p.column, next.row-p.row
		c.tallest = max(c.tallest, int(height))
		work := float64(width) * float64(height) * float64(height)
		subtree[s] += work
		total += work
		if height > width {
			subtree[f.parent(s)] += subtree[s]
		}
	}
	share, load, lo := total/shares, 0.0, int32(0)
	for s := range count {
		parent := f.parent(s)
		switch {
		case subtree[s] > share:
			levels[s]++
			c.tasks = append(c.tasks, task{lo, s, 0}, task{s, s + 1, levels[s]})
			lo, load = s+1, 0
			if parent != none {
				levels[parent] = max(levels[parent], levels[s])
			}
		case parent == none || subtree[parent] > share:
			load += subtree[s]
			if load > share {
				c.tasks = append(c.tasks, task{lo, s + 1, 0})
				lo, load = s+1, 0
			}
		}
	}
	c.tasks = append(c.tasks, task{lo, count, 0})
	slices.SortStableFunc(c.tasks, func(a, b task) int { return cmp.Compare(a.level, b.level) })
}

// parent returns the first panel that s updates, or none.
func (f *Factor) parent(s int32) int32 {
	p, next := f.panels[s], f.panels[s+1]
	below := p.row + next.column - p.column
	if below == next.row {
		return none
	}
	return f.panelOf[f.rows[below]]
}

// A direction is the way in which a pass goes through the tree, whose roots are at the top.
type direction bool

const upward, downward direction = false, true

// run applies work, which takes about flops in all, to every panel.
func (f *Factor) run(way direction, flops float64, work func(w *worker, s int32)) {
	c := &f.schedule
	cores := int(max(1, min(float64(runtime.GOMAXPROCS(0)), flops/flopsPerCore)))
	for len(c.workers) < cores {
		c.workers = append(c.workers, &worker{factor: f, offsetOf: make([]int32, len(f.order)), offsets: make([]int32, c.tallest)})
	}
	clear(c.done)
	c.claimed.Store(0)
	if cores == 1 {
		c.takeTasks(c.workers[0], way, work)
		return
	}
	parallel.Each(cores, func(k int) { c.takeTasks(c.workers[k], way, work) })
}

func (c *schedule) takeTasks(w *worker, way direction, work func(w *worker, s int32)) {
	for {
		k := int(c.claimed.Add(1)) - 1
		if k >= len(c.tasks) {
			return
		}
		if way == downward {
			k = len(c.tasks) - 1 - k
		}
		t := c.tasks[k]
		for i := range t.hi - t.lo {
			s := t.lo + i
			if way == downward {
				s = t.hi - 1 - i
			}
			work(w, s)
			c.done[s].Store(true)
		}
	}
}

// await returns when panel s is done.
func (c *schedule) await(s int32) {
	for polls := 0; !c.done[s].Load(); polls++ {
		if polls < eagerPolls {
			runtime.Gosched()
		} else {
			time.Sleep(time.Microsecond)
		}
	}
}

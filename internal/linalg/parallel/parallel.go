// Package parallel spreads passes over long vectors across cores. A vector is
// cut into chunks of a fixed size whose results are combined in order, so the
// bits do not depend on how many cores there are.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// ChunkSize is the length of every chunk but the last.
	ChunkSize = 4096

	// worthSharing is the least work, in numbers touched, that repays waking
	// another core.
	worthSharing = 1 << 19

	// runsPerCore evens out the load if one core is slower.
	runsPerCore = 8
)

// Pass works on the elements from lo up to hi, and returns its part of a sum
// and of a maximum.
type Pass func(lo, hi int) (sum, most float64)

// Team runs passes over vectors of one length, without allocating.
type Team struct {
	length  int
	partial []struct{ sum, most float64 }
	pass    Pass
	claimed atomic.Int64
	helpers int // started at the first pass that is worth sharing
	wake    chan struct{}
	busy    sync.WaitGroup
	alive   sync.WaitGroup
}

// NewTeam returns a team for vectors of the given length. It must be closed.
func NewTeam(length int) *Team {
	return &Team{length: length, partial: make([]struct{ sum, most float64 }, (length+ChunkSize-1)/ChunkSize)}
}

// Run applies pass, which touches about work numbers, to every chunk.
func (t *Team) Run(work int64, pass Pass) (sum, most float64) {
	t.pass = pass
	t.claimed.Store(0)
	if work >= worthSharing {
		t.wakeHelpers()
	}
	t.takeChunks()
	t.busy.Wait()
	for _, p := range t.partial {
		sum, most = sum+p.sum, max(most, p.most)
	}
	return sum, most
}

func (t *Team) wakeHelpers() {
	if t.wake == nil {
		t.helpers = min(runtime.GOMAXPROCS(0), len(t.partial)) - 1
		t.wake = make(chan struct{}, t.helpers)
		t.alive.Add(t.helpers)
		for range t.helpers {
			go t.help()
		}
	}
	t.busy.Add(t.helpers)
	for range t.helpers {
		t.wake <- struct{}{}
	}
}

func (t *Team) help() {
	defer t.alive.Done()
	for range t.wake {
		t.takeChunks()
		t.busy.Done()
	}
}

// takeChunks claims runs of chunks until none is left. Long runs keep the
// processor's prefetching going.
func (t *Team) takeChunks() {
	run := max(1, len(t.partial)/(runsPerCore*(t.helpers+1)))
	for {
		end := int(t.claimed.Add(int64(run)))
		if end-run >= len(t.partial) {
			return
		}
		for c := end - run; c < min(end, len(t.partial)); c++ {
			lo := c * ChunkSize
			t.partial[c].sum, t.partial[c].most = t.pass(lo, lo+min(ChunkSize, t.length-lo))
		}
	}
}

// Close ends the team's goroutines.
func (t *Team) Close() {
	if t.wake != nil {
		close(t.wake)
		t.alive.Wait()
	}
}

// Each calls work(0) to work(count − 1), on all cores, and returns when all are done.
// Unlike a Team it allocates, so it is for work that is long or rare.
func Each(count int, work func(k int)) {
	var next atomic.Int64
	var helpers sync.WaitGroup
	take := func() {
		for k := int(next.Add(1)) - 1; k < count; k = int(next.Add(1)) - 1 {
			work(k)
		}
	}
	for range min(runtime.GOMAXPROCS(0), count) - 1 {
		helpers.Add(1)
		go func() {
			defer helpers.Done()
			take()
		}()
	}
	take()
	helpers.Wait()
}

package graph

import (
	"slices"

	"matchdb/internal/limit"
)

// label is a walk to a state: its last transition, and the label that it extends.
type label struct {
	transition
	// total is the walk's cost, or its hops in a search that is not weighted.
	total  float64
	hops   int32
	parent int32
	// next chains the labels that compete with this one, and twin those that tie with it.
	next, twin int32
}

const (
	noLabel = -1
	// beaten stands in a label's next once it has been taken out of its chain.
	beaten        = -2
	bytesPerLabel = 72
	// prefetchWidth is how many waiting labels have their edges read along with the one at hand.
	prefetchWidth, maxPrefetchWidth = 512, 1 << 15
	// denseRepeats is the number of repeat counts whose labels are found by array, not by map.
	denseRepeats = 4
)

// walkSearch finds the best walks to each state, cheapest first: breadth-first search, or Dijkstra's
// when weighted. It drops a walk as soon as keep others are at least as good for every way to go on.
type walkSearch struct {
	*product
	keep int
	// ties keeps all the best walks to a state, as twins of the first.
	ties bool
	// anyLength holds every walk as good as any other.
	anyLength bool
	// allow, unless nil, can forbid transitions.
	allow func(from int32, t *transition) bool

	labels []label
	// waiting is a queue from position head on, or a heap when weighted.
	waiting []int32
	head    int
	// dense and sparse have the first label, plus 1, of each chain.
	dense   []byRef[int32]
	sparse  map[state]int32
	offsets []int
	account *limit.Account
	buffer  []transition
	states  []state
}

func newWalkSearch(p *product, keep int, ties bool) *walkSearch {
	w := &walkSearch{product: p, keep: keep, ties: ties, sparse: map[state]int32{}, account: p.newAccount()}
	chains := 0
	for _, step := range p.steps {
		w.offsets = append(w.offsets, chains)
		chains += len(step.moves) * denseRepeats
	}
	w.offsets = append(w.offsets, chains)
	w.dense = make([]byRef[int32], chains+1)
	return w
}

func (w *walkSearch) restart(initial []transition) error {
	for i := range w.labels {
		if _, dense := w.chainOf(w.labels[i].to); dense != nil {
			*dense = 0
		}
	}
	if len(w.sparse) > 0 {
		w.sparse = map[state]int32{}
	}
	w.labels, w.waiting, w.head = w.labels[:0], w.waiting[:0], 0
	w.account.Release()
	for i := range initial {
		if err := w.offer(noLabel, &initial[i]); err != nil {
			return err
		}
	}
	return nil
}

// chainOf names the chain of a state. States that differ only in repeats past the lower bound share
// one, since fewer repeats can go wherever more can.
func (w *walkSearch) chainOf(s state) (key state, dense *int32) {
	if !w.isFinal(s) {
		s.repeats = min(s.repeats, w.steps[s.step].settled())
	}
	if w.ranking(s) != nil {
		s.passed = 0
	}
	if s.carry != 0 || s.passed != 0 || s.repeats >= denseRepeats {
		return s, nil
	}
	return s, w.dense[w.offsets[s.step]+int(s.move)*denseRepeats+int(s.repeats)].at(s.vertex)
}

// ranking returns the step's chain if labels that have passed on different values compete. Only one best walk may be wanted, or
// else a vertex would have a label to compare with for each value.
func (w *walkSearch) ranking(s state) *chain {
	if w.isFinal(s) || w.keep > 1 || w.ties {
		return nil
	}
	if chain := w.steps[s.step].chain; chain != nil && chain.Better != 0 {
		return chain
	}
	return nil
}

// withoutBeaten takes the labels that a new one makes needless out of a chain, and returns its first.
func (w *walkSearch) withoutBeaten(first int32, ranking *chain, s state, total float64) int32 {
	for link := &first; *link != noLabel; {
		other := &w.labels[*link]
		if other.total >= total && other.to.repeats >= s.repeats && ranking.covers(s.passed, other.to.passed) {
			*link, other.next = other.next, beaten
		} else {
			link = &other.next
		}
	}
	return first
}

func (w *walkSearch) first(s state) int32 {
	key, dense := w.chainOf(s)
	if dense != nil {
		return *dense - 1
	}
	return w.sparse[key] - 1
}

// offer queues the walk that extends parent by t, unless others make it needless.
func (w *walkSearch) offer(parent int32, t *transition) error {
	total, hops := 0.0, int32(0)
	if parent != noLabel {
		total, hops = w.labels[parent].total+t.cost, w.labels[parent].hops+1
	}
	if w.anyLength {
		total = 0
	}
	first, better, twinOf := w.first(t.to), 0, int32(noLabel)
	ranking := w.ranking(t.to)
	for i := first; i != noLabel; i = w.labels[i].next {
		switch other := &w.labels[i]; {
		case other.total > total || other.to.repeats > t.to.repeats:
		case ranking != nil && !ranking.covers(other.to.passed, t.to.passed):
		case !w.ties || other.total < total:
			if better++; better == w.keep {
				return nil
			}
		case other.to.repeats == t.to.repeats:
			twinOf = i
		}
	}
	if w.allow != nil && !w.allow(parent, t) {
		return nil
	}
	if ranking != nil {
		first = w.withoutBeaten(first, ranking, t.to, total)
	}
	index := int32(len(w.labels))
	w.labels = append(w.labels, label{transition: *t, total: total, hops: hops, parent: parent, next: first, twin: noLabel})
	if twinOf != noLabel {
		w.labels[index].twin, w.labels[twinOf].twin = w.labels[twinOf].twin, index
		return w.account.Grow(bytesPerLabel)
	}
	w.enqueue(index)
	key, dense := w.chainOf(t.to)
	if dense != nil {
		*dense = index + 1
		return w.account.Grow(bytesPerLabel)
	}
	w.sparse[key] = index + 1
	return w.account.Grow(2 * bytesPerLabel)
}

// before orders labels: by total, then by hops, so that edges of no cost add no needless detour.
func (w *walkSearch) before(a, b int32) bool {
	x, y := &w.labels[a], &w.labels[b]
	if x.total != y.total {
		return x.total < y.total
	}
	return x.hops < y.hops || x.hops == y.hops && a < b
}

func (w *walkSearch) enqueue(index int32) {
	if w.waiting = append(w.waiting, index); w.weighted {
		siftUp(w.waiting, w.before)
	}
}

// peek returns the best waiting label, or noLabel.
func (w *walkSearch) peek() int32 {
	if w.head == len(w.waiting) {
		return noLabel
	}
	return w.waiting[w.head]
}

// pop removes and returns the best waiting label that is still needed, or noLabel.
func (w *walkSearch) pop() (int32, error) {
	for {
		index := w.peek()
		switch {
		case index == noLabel:
			return noLabel, nil
		case !w.weighted:
			if w.head++; w.labels[index].next == beaten {
				continue
			}
		default:
			if w.waiting = popHeap(w.waiting, w.before); w.overtaken(index) {
				continue
			}
		}
		if err := w.interrupted(); err != nil {
			return noLabel, err
		}
		return index, w.checkHops(int(w.labels[index].hops))
	}
}

// overtaken tells whether enough better walks turned up after the label was queued.
func (w *walkSearch) overtaken(index int32) bool {
	if w.ranking(w.labels[index].to) != nil {
		return w.labels[index].next == beaten
	}
	better := 0
	for i := w.first(w.labels[index].to); i != noLabel && better < w.keep; i = w.labels[i].next {
		if w.labels[i].to.repeats <= w.labels[index].to.repeats && w.before(i, index) {
			better++
		}
	}
	return better == w.keep
}

// expand offers the successors of a popped label that is not final.
func (w *walkSearch) expand(index int32, arrived arrivalFunc) (err error) {
	from := w.labels[index].to
	if !w.isLoaded(from) {
		w.states = append(w.states[:0], from)
		// The more vertices at once, the closer their edges lie in the store.
		width := min(max(prefetchWidth, w.head/2), maxPrefetchWidth)
		if w.weighted {
			// Labels deep in the heap may never be reached.
			width = prefetchWidth / 16
		}
		for _, waiting := range w.waiting[w.head:min(w.head+width, len(w.waiting))] {
			w.states = append(w.states, w.labels[waiting].to)
		}
		if err := w.prefetch(w.states); err != nil {
			return err
		}
	}
	if w.buffer, err = w.successors(w.buffer[:0], from, arrived); err != nil {
		return err
	}
	for i := range w.buffer {
		if err := w.offer(index, &w.buffer[i]); err != nil {
			return err
		}
	}
	return nil
}

// nextFinal goes on to the next label that ends a walk, and returns noLabel if there is none.
func (w *walkSearch) nextFinal() (int32, error) {
	for {
		index, err := w.pop()
		if index == noLabel || err != nil || w.isFinal(w.labels[index].to) {
			return index, err
		}
		if err := w.expand(index, nil); err != nil {
			return noLabel, err
		}
	}
}

// walk is the transitions from an initial state to a final one.
type walk []transition

func (w *walkSearch) walkTo(index int32) walk {
	steps := make(walk, w.labels[index].hops+1)
	for i := len(steps) - 1; i >= 0; i-- {
		steps[i], index = w.labels[index].transition, w.labels[index].parent
	}
	return steps
}

// eachTie visits every walk to a label through twins. The walk is valid during the call.
func (w *walkSearch) eachTie(index int32, visit func(walk) error) error {
	chosen := make([]int32, w.labels[index].hops+1)
	steps := make(walk, len(chosen))
	last := len(chosen) - 1
	for position := last; ; {
		for chosen[position] = index; position >= 0; position-- {
			steps[position] = w.labels[chosen[position]].transition
			if position > 0 {
				chosen[position-1] = w.labels[chosen[position]].parent
			}
		}
		if err := w.interrupted(); err != nil {
			return err
		}
		if err := visit(steps); err != nil {
			return err
		}
		position = slices.IndexFunc(chosen, func(i int32) bool { return w.labels[i].twin != noLabel })
		if position < 0 {
			return nil
		}
		index = w.labels[chosen[position]].twin
	}
}

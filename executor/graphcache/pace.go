package graphcache

const (
	// promptTicks is how long after its last use an entry follows each tick's writes.
	promptTicks = 10
	// longestLag is the most ticks that it lets them gather later.
	longestLag = 50
)

// pace is what upkeep remembers of an entry from tick to tick.
type pace struct {
	followedAt int64
	backlog    int
}

// isDue reports whether upkeep should follow an entry's writes in this tick. While they go on and nobody reads it, they gather
// for half of the time that it has been unread, since a block is copied once however many of them fall into it.
func (e *entry) isDue(tick int64) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	backlog, unread := e.log.after(e.latest.last).count(), tick-e.lastUsed.Load()
	waits := backlog > e.pace.backlog && backlog < e.maxBacklog/4 && unread > promptTicks && tick-e.pace.followedAt < min(unread/2, longestLag)
	if e.pace.backlog = backlog; !waits {
		e.pace = pace{followedAt: tick}
	}
	return !waits
}

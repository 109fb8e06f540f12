package jsonquery

import (
	"container/list"
	"crypto/sha256"
	"encoding/json"
	"sync"
	"time"

	"matchdb/internal/metrics"
)

// pageLife is how long a result is kept.
const pageLife = time.Minute

type resultName [sha256.Size]byte

func pageName(caller string, r Request) resultName {
	r.Cursor, r.Debug = nil, false
	text, _ := json.Marshal([]any{caller, r}) // It was read from JSON.
	return sha256.Sum256(text)
}

// Pages keeps results for their later pages. It is safe for concurrent use.
type Pages struct {
	mu           sync.Mutex
	budget, used int64
	byName       map[resultName]*list.Element
	// kept has the oldest first.
	kept list.List
}

type keptResult struct {
	*result
	name   resultName
	expiry *time.Timer
}

// NewPages returns a store of about so many bytes.
func NewPages(budget int64) *Pages {
	return &Pages{budget: budget, byName: map[resultName]*list.Element{}}
}

// find returns nil if a definition, a grant or a policy has changed since the result was kept, or if it lacks the page.
func (p *Pages) find(name resultName, version int64, page Cursor) *result {
	p.mu.Lock()
	defer p.mu.Unlock()
	entry := p.byName[name]
	isHit := entry != nil && entry.Value.(*keptResult).version == version && entry.Value.(*keptResult).holds(page)
	if metrics.PageCache.Lookup(isHit); !isHit {
		return nil
	}
	return entry.Value.(*keptResult).result
}

func (p *Pages) keep(name resultName, res *result) {
	const overhead = 512
	p.mu.Lock()
	defer p.mu.Unlock()
	p.drop(p.byName[name])
	if res.bytes += overhead; res.bytes > p.budget {
		return
	}
	for p.used+res.bytes > p.budget {
		metrics.PageCache.Evictions.Inc()
		p.drop(p.kept.Front())
	}
	kept := &keptResult{result: res, name: name}
	entry := p.kept.PushBack(kept)
	p.byName[name], p.used = entry, p.used+res.bytes
	kept.expiry = time.AfterFunc(pageLife, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.byName[name] == entry {
			p.drop(entry)
		}
	})
}

func (p *Pages) drop(entry *list.Element) {
	if entry != nil {
		kept := p.kept.Remove(entry).(*keptResult)
		kept.expiry.Stop()
		delete(p.byName, kept.name)
		p.used -= kept.bytes
	}
}

package graphcache

// InOrder returns the keys by number, and how many of the first are in ascending order. That is all that the table had when
// it was cached, and those added since for as long as each was the highest.
func (n *Numbering) InOrder() (keys []string, ascending int) {
	known := int(n.ascending.Load())
	keys = n.Keys()
	for ascending = known; ascending < len(keys) && (ascending == 0 || keys[ascending-1] < keys[ascending]); {
		ascending++
	}
	if ascending > known {
		n.ascending.Store(int64(ascending))
	}
	return keys, ascending
}

package kv

import "context"

const (
	// MostMembers is how many processes can have joined a cluster at once.
	MostMembers = 1024
	// MaxAnswerSize bounds what one tells another.
	MaxAnswerSize = MaxEntrySize - 4096
)

// Member is a process among those that have joined a cluster. What they tell each other cannot be read in the store.
// It is safe for concurrent use.
type Member interface {
	// Number is below MostMembers, and no other has it. It changes only if the process has been taken for dead, and so
	// many others have joined since that its number has come round again.
	Number() int
	// Ask puts a question to each of the other members that is chosen, and waits a few seconds at most. One that stays
	// silent has a nil answer, and will not begin to act on the question any more.
	Ask(ctx context.Context, chosen func(number int) bool, question []byte) (answers map[int][]byte, _ error)
	Leave()
}

package engine

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

// idsPerNode is how many connection ids a node of a cluster goes through. All stay below 2^31, for clients that take them as signed.
const idsPerNode = 1 << 31 / kv.MostMembers

// NewConnectionID returns an id for a Client whose protocol must announce it before the session begins. No session has it,
// on any node.
func (e *Engine) NewConnectionID() uint32 {
	e.mu.Lock()
	defer e.mu.Unlock()
	for {
		id := uint32(e.connections.Add(1))
		if e.member != nil {
			id = uint32(e.member.Number())*idsPerNode + id%idsPerNode
		}
		if id != 0 && e.sessions[id] == nil {
			return id
		}
	}
}

// nodeQuestion is what one node asks of another: to kill a session, or else to list them.
type nodeQuestion struct {
	By    requester
	Kills bool
	Order killOrder
}

type nodeAnswer struct {
	Outcome   killOutcome
	Processes []scope.Process
}

func encoded(message any) []byte {
	var buffer bytes.Buffer
	_ = gob.NewEncoder(&buffer).Encode(message) // Only a type can make it fail.
	return buffer.Bytes()
}

// answerNode finds no session for a question that it cannot read.
func (e *Engine) answerNode(message []byte) []byte {
	var question nodeQuestion
	switch err := gob.NewDecoder(bytes.NewReader(message)).Decode(&question); {
	case err != nil:
		return encoded(nodeAnswer{})
	case question.Kills:
		return encoded(nodeAnswer{Outcome: e.kill(question.By, question.Order)})
	}
	processes := e.processes(question.By)
	for longest := kv.MaxAnswerSize; ; longest /= 2 {
		for at := range processes {
			if text := &processes[at].Statement; len(*text) > longest {
				*text = strings.ToValidUTF8((*text)[:longest], "")
			}
		}
		if answer := encoded(nodeAnswer{Processes: processes}); len(answer) <= kv.MaxAnswerSize {
			return answer
		} else if longest == 0 {
			processes = processes[:len(processes)/2]
		}
	}
}

// askNodes returns the answers of the other nodes that are chosen, and the numbers of those that gave none.
func (e *Engine) askNodes(ctx context.Context, chosen func(int) bool, question nodeQuestion) (_ []nodeAnswer, silent []int, _ error) {
	messages, err := e.member.Ask(ctx, chosen, encoded(question))
	var answers []nodeAnswer
	for _, number := range slices.Sorted(maps.Keys(messages)) {
		var answer nodeAnswer
		if gob.NewDecoder(bytes.NewReader(messages[number])).Decode(&answer) != nil {
			silent = append(silent, number)
		} else {
			answers = append(answers, answer)
		}
	}
	return answers, silent, err
}

func (e *Engine) killElsewhere(ctx context.Context, by requester, order killOrder) (killOutcome, error) {
	owner := int(order.ID / idsPerNode)
	if e.member == nil || owner == e.member.Number() {
		return victimUnknown, nil
	}
	answers, silent, err := e.askNodes(ctx, func(number int) bool { return number == owner }, nodeQuestion{by, true, order})
	switch {
	case len(silent) > 0:
		return victimUnknown, sqlerr.New(sqlerr.StoreUnavailable, "The node of thread %d does not answer", order.ID)
	case len(answers) == 0:
		return victimUnknown, err
	}
	return answers[0].Outcome, nil
}

// processesElsewhere also says which are missing.
func (e *Engine) processesElsewhere(ctx context.Context, by requester) (processes []scope.Process, gaps []string) {
	if e.member == nil {
		return nil, nil
	}
	answers, silent, err := e.askNodes(ctx, func(int) bool { return true }, nodeQuestion{By: by})
	if err != nil {
		gaps = append(gaps, fmt.Sprint("The threads of other nodes are missing: ", err))
	}
	for _, number := range silent {
		gaps = append(gaps, fmt.Sprintf("The node of threads %d to %d does not answer", number*idsPerNode, (number+1)*idsPerNode-1))
	}
	for _, answer := range answers {
		processes = append(processes, answer.Processes...)
	}
	return processes, gaps
}

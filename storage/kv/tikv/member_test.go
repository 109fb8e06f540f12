package tikv_test

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"matchdb/storage/kv"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// join returns a member that answers with its name, and counts how often it has.
func join(t *testing.T, options tikv.Options, name string, asked *atomic.Int64) kv.Member {
	m, err := openStore(t, options).Cluster().Join(t.Context(), func(question []byte) []byte {
		asked.Add(1)
		return append([]byte(name), question...)
	})
	must(t, err)
	t.Cleanup(m.Leave)
	return m
}

func expectAnswers(t *testing.T, m kv.Member, chosen func(int) bool, want string) {
	t.Helper()
	answers, err := m.Ask(t.Context(), chosen, []byte("?"))
	must(t, err)
	texts := map[int]string{}
	for number, answer := range answers {
		texts[number] = string(answer)
	}
	if got := fmt.Sprint(texts); got != want {
		t.Errorf("the answers are %s; want %s", got, want)
	}
}

func everyone(int) bool { return true }

func TestMembersAnswerEachQuestionOnceAndTheDeadAreForgotten(t *testing.T) {
	t.Parallel()
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	var askedOfB, askedOfC atomic.Int64
	a, b, c := join(t, options, "a", new(atomic.Int64)), join(t, options, "b", &askedOfB), join(t, options, "c", &askedOfC)
	options.Prefix = "other"
	join(t, options, "stranger", new(atomic.Int64))
	expectAnswers(t, a, everyone, "map[1:b? 2:c?]")
	expectAnswers(t, a, func(number int) bool { return number == 1 }, "map[1:b?]")

	tikv.Stall(c)
	expectAnswers(t, a, everyone, "map[1:b? 2:]")
	must(t, tikv.AnswerMail(t.Context(), c))
	must(t, tikv.CatchUp(t.Context(), c))
	if askedOfB.Load() != 3 || askedOfC.Load() != 1 {
		t.Errorf("they acted on %d and %d questions; want 3, and 1 since the other came too late", askedOfB.Load(), askedOfC.Load())
	}

	cluster.AdvanceClock(time.Minute)
	must(t, tikv.CatchUp(t.Context(), a))
	if left, err := tikv.CountMail(t.Context(), a); left > 0 || err != nil {
		t.Errorf("%d old messages are left, %v", left, err)
	}
	b.Leave()
	expectAnswers(t, a, everyone, "map[]")
}

func TestNoTwoMembersKeepOneNumber(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	var asked atomic.Int64
	living, stalled := join(t, options, "", &asked), join(t, options, "", &asked)
	tikv.Stall(stalled)
	cluster.AdvanceClock(time.Minute)
	must(t, tikv.CatchUp(t.Context(), living))
	next := join(t, options, "", &asked)
	must(t, tikv.RewindSeats(t.Context(), living))
	heir := join(t, options, "", &asked)
	must(t, tikv.CatchUp(t.Context(), stalled))
	if got := fmt.Sprint(living.Number(), next.Number(), heir.Number(), stalled.Number()); got != "0 2 1 3" {
		t.Errorf("the numbers are %s", got)
	}
}

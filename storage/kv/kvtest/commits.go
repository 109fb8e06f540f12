package kvtest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"matchdb/storage/kv"
)

// conflicts commits every pair of concurrent claims on one name, in both orders.
func conflicts(t *testing.T, store *kv.Store) {
	claims := map[string]func(*kv.Txn, []byte){
		"set":       func(txn *kv.Txn, key []byte) { Must(t, txn.Set(key, []byte("v"))) },
		"delete":    func(txn *kv.Txn, key []byte) { Must(t, txn.Delete(key)) },
		"lock":      (*kv.Txn).Lock,
		"watch":     (*kv.Txn).Watch,
		"shared":    (*kv.Txn).GuardShared,
		"exclusive": (*kv.Txn).GuardExclusive,
	}
	losers := map[string][]string{
		"set":       {"set", "delete", "lock", "watch"},
		"delete":    {"set", "delete", "lock", "watch"},
		"lock":      {"set", "delete", "lock"},
		"shared":    {"exclusive"},
		"exclusive": {"shared", "exclusive"},
	}
	// A backend may go either way here.
	unspecified := []string{"lock then watch"}
	for firstName, first := range claims {
		for secondName, second := range claims {
			name := firstName + " then " + secondName
			put(t, store, name, "before")
			winner, other := Begin(t, store), Begin(t, store)
			first(winner, []byte(name))
			second(other, []byte(name))
			Must(t, winner.Set([]byte("winner"), []byte(name)))
			Must(t, other.Set([]byte(name+" landed"), []byte("yes")))
			Must(t, winner.Commit(t.Context()))
			put(t, store, "bystander", name)
			switch err := other.Commit(t.Context()); {
			case slices.Contains(unspecified, name):
			case !slices.Contains(losers[firstName], secondName):
				if err != nil {
					t.Errorf("%s: %v", name, err)
				}
			case errors.Is(err, kv.ErrConflict):
				expectValue(t, Begin(t, store), name+" landed", "")
			default:
				t.Errorf("%s: got %v; want a conflict", name, err)
			}
		}
	}

	locker := Begin(t, store)
	locker.Lock([]byte("row"))
	put(t, store, "row", "v")
	if err := locker.Commit(t.Context()); !errors.Is(err, kv.ErrConflict) {
		t.Errorf("a lock without writes: got %v; want a conflict", err)
	}
}

func refresh(t *testing.T, store *kv.Store) {
	txn := Begin(t, store)
	began := txn.Timestamp()
	put(t, store, "a", "1")
	expectValue(t, txn, "a", "")
	Must(t, txn.Refresh(t.Context()))
	expectValue(t, txn, "a", "1")
	if txn.Timestamp() <= began {
		t.Fatalf("the timestamp went from %d to %d", began, txn.Timestamp())
	}
	Must(t, txn.Set([]byte("a"), []byte("2")))
	Must(t, txn.Commit(t.Context()))

	txn = Begin(t, store)
	Must(t, txn.Set([]byte("a"), []byte("3")))
	put(t, store, "a", "4")
	Must(t, txn.Refresh(t.Context()))
	expectValue(t, txn, "a", "3")
	if err := txn.Commit(t.Context()); !errors.Is(err, kv.ErrConflict) {
		t.Fatalf("a refresh hid a lost update: %v", err)
	}
}

func tallies(t *testing.T, store *kv.Store) {
	var got []kv.Tally
	store.ObserveTallies(func(tallies []kv.Tally) { got = append(got, tallies...) })
	winner, loser := Begin(t, store), Begin(t, store)
	for _, txn := range []*kv.Txn{winner, loser} {
		Must(t, txn.Set([]byte("k"), []byte("v")))
		txn.Count(7, 1)
		savepoint := txn.Savepoint()
		txn.Count(7, 1)
		txn.Count(8, 1)
		txn.RollbackTo(savepoint)
		txn.Count(7, 0)
	}
	Must(t, winner.Commit(t.Context()))
	if loser.Commit(t.Context()) == nil || !slices.Equal(got, []kv.Tally{{ID: 7, Added: 1, Changed: 2}}) {
		t.Fatalf("observed %v", got)
	}
}

func add(t *testing.T, txn *kv.Txn, key string, amount int) (int, error) {
	value, err := txn.Get(t.Context(), []byte(key))
	balance := 0
	if value != nil {
		balance, err = strconv.Atoi(string(value))
	}
	if err != nil || amount == 0 {
		return balance, err
	}
	return balance + amount, txn.Set([]byte(key), []byte(strconv.Itoa(balance+amount)))
}

func transfersKeepTheirSum(t *testing.T, store *kv.Store) {
	const workers, transfers, accounts = 8, 60, 5
	transfer := func(txn *kv.Txn, from, to int) error {
		sum := 0
		for account := range accounts {
			balance, err := add(t, txn, fmt.Sprint(account), 0)
			if err != nil {
				return err
			}
			sum += balance
		}
		if sum != 0 {
			return fmt.Errorf("a snapshot's accounts add up to %d", sum)
		}
		_, debitErr := add(t, txn, fmt.Sprint(from), -3)
		_, creditErr := add(t, txn, fmt.Sprint(to), 3)
		_, countErr := add(t, txn, fmt.Sprint("count", from%2), 1)
		return errors.Join(debitErr, creditErr, countErr)
	}
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			random := rand.New(rand.NewPCG(3, uint64(worker)))
			for range transfers {
				to := random.IntN(accounts)
				if err := store.Update(t.Context(), func(txn *kv.Txn) error { return transfer(txn, worker%accounts, to) }); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	// Workers 0, 2, 4, 5 and 7 draw on even accounts.
	expectValue(t, Begin(t, store), "count0", strconv.Itoa(5*transfers))
	expectValue(t, Begin(t, store), "count1", strconv.Itoa(3*transfers))
}

// longTransactionIsNotStarved has a rival commit the same key during every attempt that lets it.
func longTransactionIsNotStarved(t *testing.T, store *kv.Store) {
	const lossesAllowed = 3
	var rivals sync.WaitGroup
	attempts := 0
	Must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
		attempts++
		rival := Begin(t, store)
		Must(t, errors.Join(rival.Set([]byte("hot"), []byte("rival")), txn.Set([]byte("hot"), []byte("long"))))
		if attempts <= lossesAllowed {
			return rival.Commit(t.Context())
		}
		started := make(chan struct{})
		rivals.Go(func() {
			close(started)
			if err := rival.Commit(t.Context()); err != nil && !errors.Is(err, kv.ErrConflict) {
				t.Error(err)
			}
		})
		<-started
		// This commit takes as long as the rival's would, and must not wait for the turn to end.
		return store.Update(t.Context(), func(aside *kv.Txn) error { return aside.Set([]byte("aside"), []byte("v")) })
	}))
	rivals.Wait()
	expectValue(t, Begin(t, store), "hot", "long")
}

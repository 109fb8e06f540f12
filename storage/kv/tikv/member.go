package tikv

import (
	"bytes"
	"context"
	"crypto/hpke"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/storage/kv"
)

// A member renews its seat every seatInterval. That of a dead one is vacant after seatLifetime.
const seatInterval, seatLifetime = 4 * time.Second, 12 * time.Second

// Among the chores, seatStart begins the key of each member's seat, and nextSeatKey has the number to give out next.
const seatStart, nextSeatKey = "seat/", "next seat"

// seat says that a number is taken up to a timestamp, by the owner of a public key.
type seat struct {
	Until uint64 `json:"until"`
	Key   []byte `json:"key"`
}

func seatKey(number int) []byte {
	return binary.BigEndian.AppendUint16([]byte(seatStart), uint16(number))
}

// takenSeats returns them by their numbers.
func takenSeats(ctx context.Context, chores *kv.Txn) (map[int]seat, error) {
	seats := map[int]seat{}
	records := chores.Scan(ctx, []kv.Range{kv.PrefixRange([]byte(seatStart))}, kv.Ascending)
	defer records.Close()
	for records.Next() {
		var s seat
		if err := json.Unmarshal(records.Value(), &s); err != nil {
			return nil, err
		}
		if s.Until >= chores.Timestamp() {
			seats[int(binary.BigEndian.Uint16(records.Key()[len(seatStart):]))] = s
		}
	}
	return seats, records.Err()
}

// member talks to the others through the chores, so that there is no further port to configure and to secure.
type member struct {
	backend *backend
	number  atomic.Int32
	// key opens the questions. It is never stored.
	key    hpke.PrivateKey
	answer func(question []byte) []byte
	// unsent has the answers that have not reached the store, by their keys.
	unsent map[string][]byte

	stop    context.CancelFunc
	working sync.WaitGroup
}

func (b *backend) Join(ctx context.Context, answer func(question []byte) []byte) (_ kv.Member, err error) {
	m := &member{backend: b, answer: answer}
	if m.key, err = newMailKey(); err != nil {
		return nil, err
	}
	if err := m.takeSeat(ctx); err != nil {
		return nil, err
	}
	ctx, m.stop = context.WithCancel(context.Background())
	m.working.Go(func() { repeat(ctx, seatInterval, "telling the other nodes that this one lives", m.renewSeat) })
	m.working.Go(func() { repeat(ctx, mailInterval, "answering the other nodes", m.answerMail) })
	m.working.Go(func() { repeat(ctx, mailLifetime, "dropping old messages between nodes", b.dropOldMail) })
	return m, nil
}

func (m *member) Number() int { return int(m.number.Load()) }

// takeSeat gives out the numbers in turn, so that of a member which has only stalled is the last to be given again.
func (m *member) takeSeat(ctx context.Context) error {
	var number int
	err := m.backend.choreStore().Update(ctx, func(txn *kv.Txn) error {
		taken, err := takenSeats(ctx, txn)
		if err != nil {
			return err
		} else if len(taken) >= kv.MostMembers {
			return fmt.Errorf("the cluster has %d nodes already", kv.MostMembers)
		}
		next, err := txn.Get(ctx, []byte(nextSeatKey))
		if number = 0; err != nil {
			return err
		} else if next != nil {
			number = int(binary.BigEndian.Uint16(next)) % kv.MostMembers
		}
		for taken[number].Key != nil {
			number = (number + 1) % kv.MostMembers
		}
		if err := txn.Set([]byte(nextSeatKey), binary.BigEndian.AppendUint16(nil, uint16(number+1))); err != nil {
			return err
		}
		return m.sign(txn, number)
	})
	if err == nil {
		m.number.Store(int32(number))
	}
	return err
}

func (m *member) sign(txn *kv.Txn, number int) error {
	record, err := json.Marshal(seat{Until: later(txn.Timestamp(), seatLifetime), Key: m.key.PublicKey().Bytes()})
	if err != nil {
		return err
	}
	return txn.Set(seatKey(number), record)
}

// ifSeated makes a change unless another has taken the member's seat.
func (m *member) ifSeated(ctx context.Context, change func(*kv.Txn) error) (isSeated bool, _ error) {
	err := m.backend.choreStore().Update(ctx, func(txn *kv.Txn) error {
		var s seat
		record, err := txn.Get(ctx, seatKey(m.Number()))
		if record != nil {
			err = json.Unmarshal(record, &s)
		}
		if isSeated = bytes.Equal(s.Key, m.key.PublicKey().Bytes()); !isSeated || err != nil {
			return err
		}
		return change(txn)
	})
	return isSeated, err
}

func (m *member) renewSeat(ctx context.Context) error {
	isSeated, err := m.ifSeated(ctx, func(txn *kv.Txn) error { return m.sign(txn, m.Number()) })
	if isSeated || err != nil {
		return err
	}
	return m.takeSeat(ctx)
}

func (m *member) Leave() {
	m.stop()
	m.working.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	if _, err := m.ifSeated(ctx, func(txn *kv.Txn) error { return txn.Delete(seatKey(m.Number())) }); err != nil {
		slog.Warn("the other nodes are left to find that this one has stopped", "error", err)
	}
}

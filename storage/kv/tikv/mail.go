package tikv

import (
	"context"
	"crypto/ecdh"
	"crypto/hpke"
	"encoding/binary"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

const (
	// mailInterval is how often a member looks for questions, and answerInterval how often an asker looks for the answers.
	mailInterval, answerInterval = 200 * time.Millisecond, 25 * time.Millisecond
	// A question can be taken up for questionLifetime. Its asker waits a little longer, for the answer to arrive.
	questionLifetime, askPatience = 2 * time.Second, 3 * time.Second
	// mailLifetime is the age from which anybody deletes a message.
	mailLifetime = 30 * time.Second
)

// A message's key, among the chores, is mailStart, its kind, the number of who is asked, and the timestamp of the asking.
const (
	mailStart                = "mail/"
	questionKind, answerKind = 'q', 'a'
)

var errSlowMail = sqlerr.New(sqlerr.StoreUnavailable, "The TiKV cluster did not take a message to the other nodes in time")

func mailKey(kind byte, number int, asked uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(append([]byte(mailStart), kind), uint16(number)), asked)
}

func askedAt(key []byte) uint64 { return binary.BigEndian.Uint64(key[len(key)-8:]) }

// TiKV keeps what has been deleted until garbage is collected, and its backups keep it for longer. So each message is
// sealed with a key that only its reader's memory has. A question begins with the key for its answers.
const publicKeySize = 32

func newMailKey() (hpke.PrivateKey, error) { return hpke.DHKEM(ecdh.X25519()).GenerateKey() }

// seal returns what only the owner of a public key can read, and only from under the given key of the store.
func seal(publicKey, at, message []byte) ([]byte, error) {
	reader, err := hpke.DHKEM(ecdh.X25519()).NewPublicKey(publicKey)
	if err != nil {
		return nil, err
	}
	return hpke.Seal(reader, hpke.HKDFSHA256(), hpke.AES256GCM(), at, message)
}

func unseal(key hpke.PrivateKey, at, sealed []byte) ([]byte, error) {
	return hpke.Open(key, hpke.HKDFSHA256(), hpke.AES256GCM(), at, sealed)
}

func (m *member) Ask(ctx context.Context, chosen func(number int) bool, question []byte) (map[int][]byte, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, askPatience, errSlowMail)
	defer cancel()
	key, err := newMailKey()
	if err != nil {
		return nil, err
	}
	awaited, asked, err := m.post(ctx, chosen, append(key.PublicKey().Bytes(), question...))
	if err != nil {
		return nil, err
	}
	answers := map[int][]byte{}
	for _, number := range awaited {
		answers[number] = nil
	}
	for len(awaited) > 0 && err == nil {
		select {
		case <-time.After(answerInterval):
			err = m.collect(ctx, key, awaited, asked, answers)
			awaited = slices.DeleteFunc(awaited, func(number int) bool { return answers[number] != nil })
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
	if err != nil && !errors.Is(err, errSlowMail) {
		return nil, err
	}
	return answers, nil
}

// post returns whom it has asked, and when.
func (m *member) post(ctx context.Context, chosen func(int) bool, message []byte) (numbers []int, asked uint64, _ error) {
	err := m.backend.choreStore().Update(ctx, func(txn *kv.Txn) error {
		seats, err := takenSeats(ctx, txn)
		if err != nil {
			return err
		}
		numbers, asked = nil, txn.Timestamp()
		for number, s := range seats {
			if number == m.Number() || !chosen(number) {
				continue
			}
			at := mailKey(questionKind, number, asked)
			sealed, err := seal(s.Key, at, message)
			if err == nil {
				err = txn.Set(at, sealed)
			}
			if numbers = append(numbers, number); err != nil {
				return err
			}
		}
		return nil
	})
	return numbers, asked, err
}

// collect adds the answers that have come.
func (m *member) collect(ctx context.Context, key hpke.PrivateKey, awaited []int, asked uint64, answers map[int][]byte) error {
	places := make([][]byte, len(awaited))
	for i, number := range awaited {
		places[i] = mailKey(answerKind, number, asked)
	}
	return m.backend.choreStore().Read(ctx, func(chores kv.Reader) error {
		sealed, err := chores.BatchGet(ctx, places)
		for i := 0; i < len(sealed) && err == nil; i++ {
			if sealed[i] != nil {
				answers[awaited[i]], err = unseal(key, places[i], sealed[i])
			}
		}
		return err
	})
}

// answerMail acts on a question only once, however often its answer fails to be stored.
func (m *member) answerMail(ctx context.Context) error {
	b, number, began := m.backend, m.Number(), time.Now()
	now, err := b.now(ctx)
	if err != nil {
		return err
	}
	recent := kv.Range{Start: mailKey(questionKind, number, earlier(now, questionLifetime)), End: mailKey(questionKind, number, now)}
	questions := (&reader{backend: b, space: b.chores, timestamp: now}).Scan(ctx, []kv.Range{recent}, kv.Ascending)
	defer questions.Close()
	var changes []kv.Mutation
	unsent := map[string][]byte{}
	for questions.Next() {
		at, asked := slices.Clone(questions.Key()), askedAt(questions.Key())
		answerAt := mailKey(answerKind, number, asked)
		answer, isKnown := m.unsent[string(answerAt)]
		// The scan may have stalled, and a late KILL would hit another statement.
		if !isKnown && later(now, time.Since(began)) <= later(asked, questionLifetime) {
			answer = m.sealedAnswer(at, questions.Value(), answerAt)
		}
		unsent[string(answerAt)] = answer
		changes = append(changes, kv.Mutation{Key: at}, kv.Mutation{Key: answerAt, Value: answer})
	}
	if err := questions.Err(); err != nil {
		maps.Copy(unsent, m.unsent)
		m.unsent = unsent
		return err
	}
	if m.unsent = unsent; len(changes) == 0 {
		return nil
	}
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error { return txn.Apply(changes...) })
}

// sealedAnswer returns nil for a question that cannot be read, such as one to the seat's last owner.
func (m *member) sealedAnswer(at, sealed, answerAt []byte) (answer []byte) {
	message, err := unseal(m.key, at, sealed)
	if err == nil && len(message) >= publicKeySize {
		answer, err = seal(message[:publicKeySize], answerAt, m.answer(message[publicKeySize:]))
	}
	if err != nil {
		slog.Warn("another node's question cannot be answered", "error", err)
	}
	return answer
}

func (b *backend) dropOldMail(ctx context.Context) error {
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error {
		mail := txn.Scan(ctx, []kv.Range{kv.PrefixRange([]byte(mailStart))}, kv.Ascending)
		defer mail.Close()
		for mail.Next() {
			if later(askedAt(mail.Key()), mailLifetime) >= txn.Timestamp() {
				continue
			}
			if err := txn.Delete(mail.Key()); err != nil {
				return err
			}
		}
		return mail.Err()
	})
}

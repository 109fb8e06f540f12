package parserext

import (
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
)

// TiDBClauses is what a statement says in TiDB's dialect.
type TiDBClauses struct {
	// Ignored names the clauses that have no effect here.
	Ignored []string
	// AutoRandom is the zero value unless a column has that option.
	AutoRandom AutoRandom
	// AutoRandomBase is 0 unless it was given.
	AutoRandomBase uint64
}

// AutoRandom is AUTO_RANDOM(ShardBits, RangeBits) on a column.
type AutoRandom struct {
	Column               string
	ShardBits, RangeBits int64
}

// tidbFeatures are those whose /*T![feature] ... */ comments are read. As in TiDB, any other is a plain comment.
var tidbFeatures = []string{"auto_id_cache", "auto_rand", "auto_rand_base", "clustered_index", "force_inc", "global_index", "placement", "ttl"}

// tidbOpening returns the length of the "/*T!" or "/*T![feature]" that text starts with, or 0.
func tidbOpening(text string) int {
	const opening, longestList = "/*T!", 100
	if !strings.HasPrefix(text, opening) {
		return 0
	}
	rest, listed := strings.CutPrefix(text[len(opening):min(len(text), longestList)], "[")
	if !listed {
		return len(opening)
	}
	list, _, closed := strings.Cut(rest, "]")
	if !closed || slices.ContainsFunc(strings.Split(list, ","), func(feature string) bool { return !slices.Contains(tidbFeatures, feature) }) {
		return 0
	}
	return len(opening) + len("[]") + len(list)
}

// tidbWords are those that may begin a clause of TiDB's.
var tidbWords = []string{
	"AUTO_ID_CACHE", "AUTO_RANDOM", "AUTO_RANDOM_BASE", "CAUSAL", "CLUSTERED", "NONCLUSTERED", "OPTIMISTIC", "PESSIMISTIC", "PLACEMENT",
	"PRE_SPLIT_REGIONS", "SHARD_ROW_ID_BITS", "TIFLASH", "TTL", "TTL_ENABLE", "TTL_JOB_INTERVAL",
}

// ignore hides the tokens from first up to the cursor, and notes that they have no effect.
func (p *parser) ignore(first int, name string) {
	p.blankTokens(first, p.at)
	p.tidb.Ignored = append(p.tidb.Ignored, name)
}

// tidbStatement takes TiDB's clauses out of the statements that are not about a table.
func (p *parser) tidbStatement() {
	switch end := len(p.tokens) - 1; {
	case p.accept("BEGIN", "OPTIMISTIC"):
		p.blankTokens(1, p.at)
	case p.accept("BEGIN", "PESSIMISTIC"):
		p.ignore(1, "PESSIMISTIC")
	case p.accept("START", "TRANSACTION", "WITH", "CAUSAL", "CONSISTENCY", "ONLY"):
		p.ignore(2, "WITH CAUSAL CONSISTENCY ONLY")
	case p.is("CREATE", "ALTER", "DROP") && p.isAt(1, "PLACEMENT"):
		p.at = end
		p.ignore(0, "PLACEMENT POLICY")
	case p.accept("CREATE", "DATABASE"), p.accept("CREATE", "SCHEMA"):
		for p.at++; p.at < end; {
			if !p.tidbTableOption() {
				p.at++
			}
		}
	}
	if p.err == nil {
		p.at = 0
	}
}

// tidbColumnOption takes an option of a column or a key, if one is next.
func (p *parser) tidbColumnOption(column string) bool {
	first := p.at
	// In the table element PRIMARY KEY name (...), the word is a name.
	isElement := strings.EqualFold(column, "PRIMARY") || strings.EqualFold(column, "CONSTRAINT")
	followsKey := p.isAt(first-1, ")", "CLUSTERED", "NONCLUSTERED") || p.isAt(first-1, "KEY") && p.isAt(first-2, "PRIMARY") && !isElement
	switch {
	case followsKey && p.accept("CLUSTERED"):
		p.blankTokens(first, p.at)
	case followsKey && (p.accept("NONCLUSTERED") || p.accept("GLOBAL")):
		p.ignore(first, strings.ToUpper(p.nameAt(first)))
	case !p.isAt(first-1, "AFTER", "REFERENCES", "KEY", "INDEX", "UNIQUE", "CONSTRAINT", ".") || followsKey:
		if !p.is("AUTO_RANDOM") {
			return false
		}
		p.autoRandom(column)
	default:
		return false
	}
	return true
}

func (p *parser) autoRandom(column string) {
	first := p.at
	if p.tidb.AutoRandom.Column != "" {
		p.fail("only one column can be AUTO_RANDOM")
		return
	}
	p.at++
	p.tidb.AutoRandom = AutoRandom{Column: column, ShardBits: 5, RangeBits: 64}
	if p.accept("(") {
		if p.tidb.AutoRandom.ShardBits = p.positiveNumber("a number of shard bits"); p.accept(",") {
			p.tidb.AutoRandom.RangeBits = p.positiveNumber("a number of range bits")
		}
		p.expect(")")
	}
	if p.err == nil {
		p.blankTokens(first, p.at)
	}
}

// tidbTableOption takes an option of a table or a database, if one is next.
func (p *parser) tidbTableOption() bool {
	first := p.at
	if p.isAt(first-1, "=", "COLLATE", "ENGINE", "TO") {
		return false
	}
	p.accept("FORCE")
	name := strings.ToUpper(p.nameAt(p.at))
	switch {
	case p.is("TTL", "TTL_ENABLE", "TTL_JOB_INTERVAL"), p.is("SET") && p.isAt(p.at+1, "TIFLASH"):
		p.abort(sqlerr.Unsupported("TiDB's %s", strings.Replace(name, "SET", "TIFLASH REPLICA", 1)))
		return true
	case p.accept("PLACEMENT", "POLICY"):
		name = "PLACEMENT POLICY"
	case p.is("AUTO_ID_CACHE", "AUTO_RANDOM_BASE", "PRE_SPLIT_REGIONS", "SHARD_ROW_ID_BITS"):
		p.at++
	default:
		p.at = first
		return false
	}
	p.accept("=")
	value, err := strconv.ParseUint(p.nameAt(p.at), 10, 64)
	if p.done() || err != nil && name != "PLACEMENT POLICY" {
		p.fail("expected the value of %s", name)
		return true
	}
	if p.at++; p.isAt(0, "CREATE") && p.isAt(first-1, ",") {
		first--
	} else if p.isAt(0, "CREATE") {
		p.accept(",")
	}
	if name == "AUTO_RANDOM_BASE" {
		p.tidb.AutoRandomBase = value
		p.blankTokens(first, p.at)
	} else {
		p.ignore(first, name)
	}
	return true
}

package misc

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// edge is where a run of transactions begins or ends, in the set that is kept (0) or the one taken away (1).
type edge struct {
	at          uint64
	set, change int
}

func readGTIDs(edges map[string][]edge, written string, set int) bool {
	for part := range strings.SplitSeq(strings.ToLower(written), ",") {
		fields := strings.Split(strings.TrimSpace(part), ":")
		if len(fields) == 1 && fields[0] == "" {
			continue
		}
		if len(fields[0]) != 36 || parseUUID(fields[0]) == nil {
			return false
		}
		for _, run := range fields[1:] {
			from, to, _ := strings.Cut(strings.TrimSpace(run), "-")
			first, err := strconv.ParseUint(from, 10, 63)
			last, lastErr := strconv.ParseUint(cmp.Or(to, from), 10, 63)
			if err != nil || lastErr != nil || first == 0 {
				return false
			}
			edges[fields[0]] = append(edges[fields[0]], edge{first, set, 1}, edge{max(last+1, first), set, -1})
		}
	}
	return true
}

func runsLeft(edges []edge) string {
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.at, b.at) })
	var runs []byte
	var depth [2]int
	var first uint64
	for at, e := range edges {
		if depth[e.set] += e.change; at+1 < len(edges) && edges[at+1].at == e.at {
			continue
		}
		if isLeft := depth[0] > 0 && depth[1] == 0; isLeft {
			first = cmp.Or(first, e.at)
		} else if first != 0 {
			if runs = fmt.Appendf(runs, ":%d", first); e.at-1 > first {
				runs = fmt.Appendf(runs, "-%d", e.at-1)
			}
			first = 0
		}
	}
	return string(runs)
}

func bindGTIDSubtract(c *expr.Context, args []expr.Expr) expr.Expr {
	return text.Call("gtid_subtract", text.Plain(c, text.UnknownLength), func(c *expr.Context, args []types.Value) types.Value {
		edges := map[string][]edge{}
		for set, arg := range args {
			if !readGTIDs(edges, arg.Text(), set) {
				c.Failf(sqlerr.MalformedGTIDSet, "Malformed GTID set specification '%.200s'.", arg.Text())
			}
		}
		var left []string
		for _, source := range slices.Sorted(maps.Keys(edges)) {
			if runs := runsLeft(edges[source]); runs != "" {
				left = append(left, source+runs)
			}
		}
		return types.StringValue(strings.Join(left, ",\n"))
	}, function.ToString(c, args[0]), function.ToString(c, args[1]))
}

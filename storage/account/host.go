package account

import (
	"net"
	"net/netip"
	"strings"
	"unicode"
)

// ForClient returns the account that a user connects as from an address, or nil: of those whose host fits, the
// one with the most specific host. Host names other than localhost are never looked up.
func ForClient(accounts []*Account, user string, address netip.Addr) (best *Account) {
	address = address.Unmap().WithZone("")
	for _, a := range accounts {
		if a.User == user && hostFits(a.Host, address) && (best == nil || specificity(a.Host) > specificity(best.Host)) {
			best = a
		}
	}
	return best
}

func hostFits(host string, address netip.Addr) bool {
	if network, ok := parseNetwork(host); ok {
		return network.Contains(address)
	}
	return like(host, address.String()) || address.IsLoopback() && like(host, "localhost")
}

// parseNetwork reads 10.0.0.0/8 or 10.0.0.0/255.0.0.0.
func parseNetwork(host string) (netip.Prefix, bool) {
	if network, err := netip.ParsePrefix(host); err == nil {
		return network, true
	}
	first, mask, _ := strings.Cut(host, "/")
	start, err := netip.ParseAddr(first)
	ones, size := net.IPMask(net.ParseIP(mask).To4()).Size()
	return netip.PrefixFrom(start, ones), err == nil && size > 0
}

// specificity ranks as MySQL does: one address, then networks, then patterns by how much they spell out.
func specificity(host string) int {
	const band = 1 << 10
	if network, ok := parseNetwork(host); ok {
		return band + network.Bits()
	}
	if wild := strings.IndexAny(host, "%_"); wild >= 0 {
		return wild + min(len(host)-1, 1)
	}
	return 2 * band
}

// IsValidHost reports whether any client can fit the host.
func IsValidHost(host string) bool {
	_, isNetwork := parseNetwork(host)
	return isNetwork || like(host, "localhost") || strings.Trim(host, "0123456789.%_") == "" ||
		strings.Contains(host, ":") && strings.Trim(host, "0123456789abcdef:.%_") == ""
}

// like is SQL's LIKE, without regard to letter case.
func like(pattern, text string) bool {
	if !strings.ContainsAny(pattern, `%_\`) {
		return strings.EqualFold(pattern, text)
	}
	p, t := []rune(pattern), []rune(text)
	// After a mismatch, the last % takes one more character.
	at, retryAt, retryFrom := 0, -1, 0
	for from := 0; from < len(t); {
		literal := at
		if at+1 < len(p) && p[at] == '\\' {
			literal++
		}
		switch {
		case at < len(p) && p[at] == '%':
			at++
			retryAt, retryFrom = at, from
		case at < len(p) && (p[at] == '_' || unicode.ToLower(p[literal]) == unicode.ToLower(t[from])):
			at, from = literal+1, from+1
		case retryAt >= 0:
			retryFrom++
			at, from = retryAt, retryFrom
		default:
			return false
		}
	}
	return strings.Trim(string(p[at:]), "%") == ""
}

// literalOf returns the one name that a pattern matches, if it has no wildcard.
func literalOf(pattern string) (string, bool) {
	var name []byte
	for at := 0; at < len(pattern); at++ {
		if c := pattern[at]; c == '%' || c == '_' {
			return "", false
		} else if c == '\\' && at+1 < len(pattern) {
			at++
		}
		name = append(name, pattern[at])
	}
	return string(name), true
}

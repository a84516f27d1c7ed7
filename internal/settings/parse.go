package settings

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// The errors in this file finish a sentence that names the setting.
// None quotes its input, since a key may have been pasted into any of them.

var errEmpty = errors.New("is empty")

// Trim removes what pasting leaves around a value: white space of any kind, a byte-order mark,
// zero-width marks.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// checkKey accepts any length and alphabet that a header can carry.
func checkKey(text string) error {
	switch {
	case text == "":
		return errEmpty
	case strings.ContainsAny(text, "\r\n"):
		return errors.New("has a line break inside it")
	case strings.ContainsFunc(text, isInvisible):
		return errors.New("has white space or an unprintable character inside it")
	case strings.Trim(text, `"'“”‘’`) != text:
		return errors.New("has quotation marks around it")
	}
	return nil
}

func isInvisible(r rune) bool {
	return r == ' ' || r == unicode.ReplacementChar || !unicode.IsPrint(r)
}

func parseRealIP(text string) (netip.Addr, error) {
	if text == "" {
		return netip.Addr{}, errEmpty
	}
	if prefix, err := netip.ParsePrefix(text); err == nil {
		if !prefix.IsSingleIP() {
			return netip.Addr{}, errors.New("is a range, and Netts whitelists single IP addresses")
		}
		text = prefix.Addr().String()
	}

	addr, err := netip.ParseAddr(text)
	addr = addr.Unmap()
	switch {
	case err != nil && strings.ContainsAny(text, ",; \t\r\n"):
		return netip.Addr{}, errors.New("looks like a list, and must be the one IP address that requests come from")
	case err != nil || addr.Zone() != "" || addr.IsUnspecified():
		return netip.Addr{}, errors.New("must be one IPv4 or IPv6 address such as 203.0.113.7, with no port or range")
	}
	return addr, nil
}

func parseTimeout(text string) (time.Duration, error) {
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout <= 0 {
		return 0, errors.New(`must be a positive duration with a unit, such as "30s" or "2m"`)
	}
	return timeout, nil
}

// ParseID reads a SUB-user's ID.
func ParseID(text string) (int64, error) {
	id, err := strconv.ParseInt(Trim(text), 10, 64)
	if err != nil || id <= 0 {
		return 0, errors.New("must be a SUB-user's numeric ID, such as 1234")
	}
	return id, nil
}

func parseIDList(text string) ([]int64, error) {
	var ids []int64
	for item := range strings.SplitSeq(text, ",") {
		if Trim(item) == "" {
			continue
		}
		id, err := ParseID(item)
		if err != nil {
			return nil, errors.New("must be numeric SUB-user IDs with commas between them, such as 1234,1235")
		}
		ids = append(ids, id)
	}
	return ids, nil
}

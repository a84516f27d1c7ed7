package netts

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Member is a member of a JSON answer, without its value.
type Member struct {
	// Path has a dot after each enclosing object's name.
	Path string
	// Type is object, array, string, number, boolean or null.
	Type string
}

// members lists an object's members by path, and those of the objects inside it.
func members(object []byte, secrets *secrets) []Member {
	const (
		maxDepth   = 3
		maxMembers = 60
	)
	var found []Member
	var walk func(prefix string, object []byte, depth int)
	walk = func(prefix string, object []byte, depth int) {
		values := decode[map[string]field](object)
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if len(found) == maxMembers {
				return
			}
			member := Member{Path: prefix + secrets.clean(name), Type: values[name].jsonType()}
			found = append(found, member)
			if member.Type == "object" && depth < maxDepth {
				walk(member.Path+".", values[name].RawMessage, depth+1)
			}
		}
	}
	walk("", object, 1)
	return found
}

// outline describes a body that must not be quoted.
func outline(body []byte, secrets *secrets) string {
	var whole field
	if err := json.Unmarshal(withoutBOM(body), &whole); err != nil {
		return fmt.Sprintf("%d bytes that are not JSON", len(body))
	}
	var listed []string
	for _, member := range members(body, secrets) {
		listed = append(listed, fmt.Sprintf("%s (%s)", member.Path, member.Type))
	}
	if len(listed) == 0 {
		return "a JSON " + whole.jsonType() + " that has no named member"
	}
	return "a JSON object whose members are " + cut(strings.Join(listed, ", "))
}

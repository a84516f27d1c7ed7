package doctor

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"terraform-provider-netts/internal/netts"
)

// shape gives the JSON type of each member that Netts documents, by its path.
type shape map[string]string

// optional stands for a member that may be absent, and may hold anything.
const optional = ""

// successes has each call's answer, by its method.
var successes = map[string]shape{
	http.MethodPost: {
		"user_id":          "number",
		"referrer_user_id": "number",
		"api_key":          "string",
		"google_id":        "string",
		"email":            "string",
		"deposit_address":  "string",
		"referral_code":    "string",
	},
	http.MethodDelete: {
		"user_id":            "number",
		"parent_user_id":     "number",
		"google_id":          "string",
		"message":            "string",
		"total_reassigned":   "number",
		"total_deleted":      "number",
		"reassigned_records": optional,
		"deleted_records":    optional,
	},
	http.MethodGet: {
		"status":                          "string",
		"timestamp":                       "string",
		"user_id":                         "number",
		"user_info":                       "object",
		"user_info.email":                 "string",
		"user_info.name":                  "string",
		"user_info.deposit_address":       "string",
		"stats":                           "object",
		"stats.balance":                   "number",
		"stats.total_delegations":         "number",
		"stats.total_energy_delegated":    "number",
		"stats.total_trx_spent":           "number",
		"stats.total_deposit":             "number",
		"stats.avg_rate_sun_energy":       "number",
		"stats.save_by_netts_percent":     "number",
		"stats.save_in_dollars":           "number",
		"network_info":                    "object",
		"network_info.trx_price":          "number",
		"network_info.network_energy_fee": "number",
	},
}

var failures = shape{"detail": optional, "status": optional, "code": optional, "message": optional, "msg": optional}

// compareMembers lists the members that are missing, of another type, or new.
func compareMembers(seen netts.Observation) string {
	if len(seen.Members) == 0 {
		return "no JSON fields"
	}
	want := failures
	if seen.Status/100 == 2 {
		want = successes[seen.Method]
	}

	missing := maps.Clone(want)
	maps.DeleteFunc(missing, func(_, jsonType string) bool { return jsonType == optional })
	var other, added []string
	for _, member := range seen.Members {
		delete(missing, member.Path)
		outermost, _, _ := strings.Cut(member.Path, ".")
		if outerType, ok := want[outermost]; ok && outerType == optional {
			continue // it may hold anything
		}
		jsonType, documented := want[member.Path]
		switch {
		case !documented:
			added = append(added, fmt.Sprintf("%s (%s)", member.Path, member.Type))
		case jsonType != member.Type:
			other = append(other, fmt.Sprintf("%s (%s, not %s)", member.Path, member.Type, jsonType))
		}
	}

	var findings []string
	note := func(label string, names []string) {
		if len(names) > 0 {
			findings = append(findings, label+": "+strings.Join(names, ", "))
		}
	}
	note("missing", slices.Sorted(maps.Keys(missing)))
	note("of another type", other)
	note("new", added)
	return cmp.Or(strings.Join(findings, "; "), "its fields are those that Netts documents")
}

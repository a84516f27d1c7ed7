package provider

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-netts/internal/subuser"
)

const (
	// recordKey is the name of the record in private state.
	recordKey = "record"
	// oldRecordKey is its name in the first two formats of state. Each save clears it.
	oldRecordKey = "subuser"
)

// privateState is the framework's, whose type is not exported.
type privateState interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// loadRecord gives the zero record for one that is absent or unreadable, rather than lock the user
// out of their state.
func loadRecord(ctx context.Context, private privateState) subuser.Record {
	data, _ := private.GetKey(ctx, oldRecordKey) // each save clears this one, so it is the later of two
	if len(data) == 0 {
		data, _ = private.GetKey(ctx, recordKey)
	}
	var record subuser.Record
	if err := json.Unmarshal(data, &record); err != nil {
		return subuser.Record{}
	}
	return record
}

func saveRecord(ctx context.Context, private privateState, record subuser.Record) diag.Diagnostics {
	data, _ := json.Marshal(record) // a failure saves none, which allows nothing
	var diags diag.Diagnostics
	diags.Append(private.SetKey(ctx, oldRecordKey, nil)...)
	diags.Append(private.SetKey(ctx, recordKey, data)...)
	return diags
}

package rescue

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxStateBytes = 256 << 20

// state is a state file of format 4, and the marks of what people pass by mistake.
type state struct {
	Version   int `json:"version"`
	Resources []struct {
		Mode string `json:"mode"`
		Type string `json:"type"`
		// Instances are read only for a SUB-user, since other resources give the same names other
		// types.
		Instances json.RawMessage `json:"instances"`
	} `json:"resources"`

	ShowFormat string          `json:"format_version"`
	Backend    json.RawMessage `json:"backend"`
	Encryption string          `json:"encryption_version"`
}

type instance struct {
	Attributes struct {
		// ID is text, so it stays exact even in a file that has been through a tool that rounds
		// numbers.
		ID  string `json:"id"`
		Key string `json:"api_key"`
	} `json:"attributes"`
}

// storedKeys gives at least one key, as it is stored. Those of every module count, and of tainted
// and deposed objects too.
func storedKeys(input io.Reader, id int64) ([]string, error) {
	file, err := readState(input)
	if err != nil {
		return nil, err
	}

	var keys []string
	found := false
	for _, resource := range file.Resources {
		if resource.Mode != "managed" || resource.Type != "netts_subuser" {
			continue
		}
		var instances []instance
		if err := json.Unmarshal(resource.Instances, &instances); err != nil {
			return nil, errors.New("the state has a netts_subuser that is damaged")
		}
		for _, user := range instances {
			if user.Attributes.ID != fmt.Sprint(id) {
				continue
			}
			found = true
			if user.Attributes.Key != "" {
				keys = append(keys, user.Attributes.Key)
			}
		}
	}
	switch {
	case !found:
		return nil, fmt.Errorf("this state has no SUB-user %d. "+
			"Check the workspace, or try an earlier version of state", id)
	case len(keys) == 0:
		return nil, fmt.Errorf("SUB-user %d is in this state without its key. Try an earlier version of state", id)
	default:
		return keys, nil
	}
}

func readState(input io.Reader) (state, error) {
	data, err := io.ReadAll(io.LimitReader(input, maxStateBytes+1))
	if err != nil {
		return state{}, fmt.Errorf("the input cannot be read: %w", withoutName(err))
	}
	if len(data) > maxStateBytes {
		return state{}, errors.New("the input is over 256 MiB")
	}
	// Windows saves text with a byte-order mark, and often as UTF-16. What cannot be decoded fails
	// below.
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	return parseState(bytes.TrimSpace(data))
}

// parseState names what data is, if it is not state.
func parseState(data []byte) (state, error) {
	var file state
	decoder := json.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&file)

	const notState = "the input is not a state file, "
	hasMoreText := decoder.InputOffset() != int64(len(data))
	switch {
	case len(data) == 0:
		return state{}, errors.New("the input is empty. Check that terraform state pull works in this folder and workspace")
	case bytes.HasPrefix(data, []byte("PK")):
		return state{}, errors.New(notState + "but a saved plan or another zip. Use terraform state pull")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return state{}, errors.New("the input is cut off")
	case file.Encryption != "":
		return state{}, errors.New("the input is encrypted. For the current state, use tofu state pull. " +
			"That does not give the keys in errored.tfstate or a backup: " +
			`decrypt such a file as the guide "Recovery" shows`)
	case file.ShowFormat != "":
		return state{}, errors.New(notState + "but what show -json prints of a plan or of state. Use terraform state pull")
	case file.Backend != nil:
		return state{}, errors.New(notState + "but the settings of your backend. Use terraform state pull")
	case err != nil, hasMoreText:
		return state{}, errors.New(notState + "or has other text around it")
	case file.Version != 4:
		return state{}, errors.New("the input is not a state file of format 4, which every CLI that " +
			"runs this provider writes")
	default:
		return file, nil
	}
}

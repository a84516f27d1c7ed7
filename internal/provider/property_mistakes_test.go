package provider

import (
	"slices"

	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"pgregory.net/rapid"
)

// These steps of the property test are one mistake each, which the provider must refuse whatever
// has happened before.

// createUnderEitherKey plans a create among SUB-users that stay, in any order.
func (w *world) createUnderEitherKey(t *rapid.T) {
	w.repair()
	ids := w.pick(t)
	stranger := rapid.Bool().Draw(t, "under the stranger's key")
	settings := attributes{"key_identity": identityOf(w.holders)}
	if stranger {
		settings["api_key"] = textValue(w.stranger.Key)
	}
	planner := newProtocol(t, w.netts, settings)

	var mixesAccounts, refused bool
	for _, id := range slices.Insert(ids, rapid.IntRange(0, len(ids)).Draw(t, "place of the create"), 0) {
		if id != 0 {
			parent := w.reader.decode(w.state[id].state)["parent_user_id"]
			isStrangers := parent.Equal(tftypes.NewValue(tftypes.Number, w.stranger.ID))
			mixesAccounts = mixesAccounts || !parent.IsNull() && isStrangers != stranger
		}
		_, err := planner.plan(w.state[id], w.allowed[id].config(nil))
		refused = refused || err != nil
	}
	if refused != mixesAccounts {
		t.Fatalf("the plan mixes accounts: %t. It was refused: %t", mixesAccounts, refused)
	}
}

func (w *world) replaceWhileAddingProtection(t *rapid.T) {
	id := w.pick(t)[0]
	planner, err := w.run(t, nil)
	planner.must(err)
	if _, err := planner.planReplacement(w.state[id], allowance{protected: true}.config(nil)); err == nil {
		t.Fatalf("SUB-user %d was to be replaced by the run that protects it", id)
	}
}

func (w *world) applyAnUnknownArgument(t *rapid.T) {
	id := w.pick(t)[0]
	applier, err := w.run(t, nil)
	applier.must(err)
	config := w.allowed[id].config(nil)
	config["max_forfeit_trx"] = tftypes.NewValue(tftypes.Number, tftypes.UnknownValue)
	if _, err := applier.plan(w.state[id], config); err == nil {
		t.Fatalf("the CLI would have dropped SUB-user %d", id)
	}
}

func (w *world) importAMistypedID(t *rapid.T) {
	outside := w.netts.CreateOutside()
	p, err := w.run(t, attributes{"import_keys": offer(outside.ID+1, outside.Key)})
	p.must(err)
	if _, err := p.importID(outside.ID); err == nil {
		t.Fatalf("SUB-user %d was imported without the key that was offered", outside.ID)
	}
}

func (w *world) mistake(t *rapid.T) {
	mistakes := []func(*rapid.T){w.createUnderEitherKey, w.replaceWhileAddingProtection, w.applyAnUnknownArgument, w.importAMistypedID}
	mistakes[rapid.IntRange(0, len(mistakes)-1).Draw(t, "mistake")](t)
}

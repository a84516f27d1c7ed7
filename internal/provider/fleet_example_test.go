package provider

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// example is a workspace that holds a copy of a folder under examples.
func example(t *testing.T, name string, env ...string) *workspace {
	t.Helper()
	netts := newNetts(t, sandbox.Options{})
	w := &workspace{fakeNetts: netts, tb: t, dir: t.TempDir(), env: append(netts.Environment(netts.url), env...)}
	must(t, os.CopyFS(w.dir, os.DirFS(filepath.Join("../../examples", name))))
	w.ok("init")
	return w
}

// watchedFleet has the customers exchange, shop and wallet, and gives each one's ID.
func watchedFleet(t *testing.T) (*workspace, map[string]int64) {
	t.Helper()
	w := example(t, "fleet", "TF_VAR_customers={exchange={},shop={},wallet={}}", "TF_VAR_low_balance_trx=100")
	w.ok("apply")
	ids := map[string]int64{}
	for i, name := range []string{"exchange", "shop", "wallet"} {
		ids[name] = w.instances(subuserType)[i].Attributes.UserID
		w.fund(ids[name], "500")
	}
	return w, ids
}

func (w *workspace) driftJob(wantCode int) string {
	w.tb.Helper()
	cmd, out := w.command("plan", "-detailed-exitcode")
	_ = cmd.Run()
	equal(w.tb, "exit code of\n"+out.String(), cmd.ProcessState.ExitCode(), wantCode)
	return out.String()
}

func (w *workspace) published() string {
	w.tb.Helper()
	var addresses map[string]string
	must(w.tb, json.Unmarshal([]byte(w.ok("output", "-json", "deposit_addresses")), &addresses))
	return fmt.Sprint(addresses)
}

func TestWatchingAFleet(t *testing.T) {
	t.Parallel()
	w, ids := watchedFleet(t)
	lacks(t, w.driftJob(0), "Warning")
	w.fund(ids["shop"], "12.5")
	w.fund(ids["wallet"], "0")
	contains(t, w.driftJob(0), "Low on TRX: shop (12.5 TRX), wallet (0 TRX).")

	w.deleteOutside(ids["wallet"])
	contains(t, w.driftJob(2), `wallet = "refused"`, "Low on TRX: shop (12.5 TRX).")
	w.ok("apply")
	contains(t, w.published(), "exchange:T", "shop:T")
	lacks(t, w.published(), "wallet")
	contains(t, w.driftJob(0), "Netts refuses a SUB-user's key", "Low on TRX: shop (12.5 TRX).")

	w.ok("state", "rm", `netts_subuser.customer["wallet"]`)
	w.ok("apply")
	w.tracks(3)
	contains(t, w.published(), "wallet:T")
}

func TestWatchedFleetRecoversARefusedKey(t *testing.T) {
	t.Parallel()
	w, ids := watchedFleet(t)
	w.on(get, subUsersGet(answer(401, keyRefusal)))
	w.with(`TF_VAR_verified_by_hand=["shop"]`).ok("apply")
	contains(t, w.published(), "shop:T")
	lacks(t, w.published(), "exchange")
	w.on(get, nil)

	key, _ := w.ReplaceKey(ids["shop"])
	provider := fmt.Sprintf("provider \"netts\" {\n%s}", importKeys(sandbox.Account{ID: ids["shop"], Key: key}))
	must(t, os.WriteFile(filepath.Join(w.dir, "provider.tf"), []byte(provider), 0o600))
	w.ok("apply")
	w.tracks(3)
	contains(t, w.published(), "exchange:T", "shop:T", "wallet:T")
	lacks(t, w.driftJob(0), "Warning")
}

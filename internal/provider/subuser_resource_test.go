package provider

import (
	"fmt"
	"net/http"
	"regexp"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

var factories = map[string]func() (tfprotov6.ProviderServer, error){
	"netts": func() (tfprotov6.ProviderServer, error) {
		return providerserver.NewProtocol6(New(Version)())(), nil
	},
}

// wholeConfig is a configuration for terraform-plugin-testing, whose provider shares the test's
// environment.
func wholeConfig(f *FakeNetts, rest string) string {
	return fmt.Sprintf("%sprovider \"netts\" {\n api_key = %q\n real_ip = %q\n endpoint = %q\n}\n%s",
		RequiredProviders, f.ParentKey(), sandbox.RealIP, f.URL, rest)
}

func expect(address, attribute string, check knownvalue.Check) statecheck.StateCheck {
	return statecheck.ExpectKnownValue(address, tfjsonpath.New(attribute), check)
}

// The acceptance tests have the rest of a SUB-user's life. They cannot know these values.
func TestCreateStoresNettsAnswer(t *testing.T) {
	NeedsCommands(t)
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{})

	resource.UnitTest(t, resource.TestCase{
		ProtoV6ProviderFactories: factories,
		Steps: []resource.TestStep{{
			Config: wholeConfig(netts, BlockA("")),
			ConfigStateChecks: []statecheck.StateCheck{
				expect(AddressA, "user_id", knownvalue.Int64Exact(FirstID)),
				expect(AddressA, "parent_user_id", knownvalue.Int64Exact(sandbox.ParentID)),
				expect(AddressA, "google_id", knownvalue.StringExact("SUB9000000000001")),
				expect(AddressA, "email", knownvalue.StringExact("user-9000000000001@sandbox.invalid")),
				expect(AddressA, "deposit_address", knownvalue.StringExact("TSANDBOX-DO-NOT-PAY-09000000000001")),
				expect(AddressA, "referral_code", knownvalue.StringExact("SANDBOX1")),
			},
		}},
	})
}

func TestRequestsOnTheWire(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.OK("plan")
	Equal(t, "requests to plan a create", w.Count(""), 0)
	w.OK("apply")
	key := w.SubUsers()[0].Key
	Lacks(t, string(w.StateFile()), w.ParentKey())
	Lacks(t, onlyRecord(t, w), key, w.ParentKey())
	w.OK("destroy")
	w.Tracks(0)

	var got []string
	for _, r := range w.Received("") {
		got = append(got, fmt.Sprint(r.Method, " ", r.Path, " ", r.Key(), " ", r.Body))
		Equal(t, "X-Real-IP", r.Header.Get("X-Real-IP"), sandbox.RealIP)
		Equal(t, "Idempotency-Key", r.Header.Get("Idempotency-Key"), "")
		if agent := r.Header.Get("User-Agent"); !regexp.MustCompile(`^terraform-provider-netts/1\.2\.3 Terraform/1\.\d+`).MatchString(agent) {
			t.Errorf("User-Agent is %q", agent)
		}
	}
	read, parent := "GET /apiv2/userinfo "+key+" ", "GET /apiv2/userinfo "+w.ParentKey()+" "
	Equal(t, "requests", fmt.Sprintf("%q", got), fmt.Sprintf("%q", []string{
		"POST /apiv2/subusergen " + w.ParentKey() + " {}", read, read, read, parent, read,
		"DELETE /apiv2/subuserdel/" + FirstIDText + " " + w.ParentKey() + " ",
	}))
}

func TestIDsStayExact(t *testing.T) {
	Each(t, map[string]int64{"past float64": 1<<53 + 1, "largest": 1<<63 - 1}, func(t *testing.T, id int64) {
		w := NewWorkspace(t, "", BlockA(""))
		body := Answer(200, fmt.Sprintf(`{"user_id":%d,"referrer_user_id":%d,"api_key":"k-1","stats":{"balance":0}}`, id, id-2))
		for _, method := range []string{Post, Delete} {
			w.On(method, body)
		}
		w.On(Get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
			if r.Header.Get("X-API-KEY") == netts.ParentKey() {
				_, _ = fmt.Fprintf(rw, `{"user_id":%d}`, id-2)
			} else {
				body(rw, r, netts)
			}
		})
		w.OK("apply")
		Equal(t, "user_id", w.Only().Attributes.UserID, id)
		Equal(t, "parent_user_id", *w.Only().Attributes.ParentUserID, id-2)
		w.EmptyPlan()
		w.OK("destroy")
		Equal(t, "path", w.Received(Delete)[0].Path, fmt.Sprint("/apiv2/subuserdel/", id))
	})
}

func TestUpdateMakesNoRequest(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", BlockA("deletion_protection = true"))
	Contains(t, w.OK("apply", "-refresh=false"), "1 changed")
	Equal(t, "requests", w.Count(""), 0)
	w.Tracks(1)
}

func TestUpdateAfterTheSubUserHasVanished(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	key := w.SubUsers()[0].Key
	w.DeleteOutside(FirstID)
	w.Write("", BlockA("force_destroy = true"))
	Contains(t, w.OK("apply"), "0 added, 1 changed, 0 destroyed")
	Equal(t, "key", *w.Only().Attributes.APIKey, key)
	w.OK("destroy")
	w.Tracks(0)
}

func TestMovingBalanceChangesNothing(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Fund(FirstID, "10")
	w.EmptyPlan()
	w.Write("", BlockA("max_forfeit_trx = 0.1"))
	w.OK("plan", "-out=saved")
	w.Fund(FirstID, "28361.15")
	w.OK("apply", "saved")
	before := string(w.StateFile())

	w.Fund(FirstID, "7")
	w.EmptyPlan()
	w.OK("apply")
	Equal(t, "state", string(w.StateFile()), before)
}

func TestRequestsForAFleet(t *testing.T) {
	t.Parallel()
	const n = 40
	w := NewWorkspace(t, "", Fleet(n))
	w.OK("apply")
	w.Tracks(n)
	if got := w.Count(""); got > n+10 {
		t.Errorf("apply made %d requests, want at most %d", got, n+10)
	}
	w.ForgetRequests()
	w.EmptyPlan()
	Equal(t, "requests of plan", w.Count(""), n)
	w.ForgetRequests()
	w.OK("destroy")
	w.Tracks(0)
	Equal(t, "requests of destroy", w.Count(""), 4*n+1)
	Equal(t, "those on the parent's key", w.CountWithKey(w.ParentKey()), n+1)
}

func TestTwoRunsShareALimitedKey(t *testing.T) {
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{RateLimit: 5})
	ApplyTwoAtOnce(t, netts, 12)
	Equal(t, "SUB-users at Netts", len(netts.SubUsers()), 24)
}

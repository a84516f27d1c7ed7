package provider

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestOnlyTextOfAnAddressesFormIsAnAddress(t *testing.T) {
	const script = `resource "terraform_data" "publish" {
		  triggers_replace = netts_subuser.a.deposit_address
		  provisioner "local-exec" { command = "echo ${coalesce(netts_subuser.a.deposit_address, "none")} >>published" }
		}
		data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }
		output "seen" { value = coalesce(data.netts_userinfo.a.deposit_address, "none") }`
	Each(t, map[string]string{
		"words":     "Not assigned",
		"a command": "T$(touch marker)",
		"two lines": `TSANDBOX-DO-NOT-PAY-00000000000007\ntouch marker`,
		"an escape": `\u001b[2J $KEY`,
	}, func(t *testing.T, text string) {
		odd := Answer(200, `{"user_id":9000000000001,"user_info":{"deposit_address":"`+text+`"}}`)
		w := Applied(t, "", BlockA("")+script)
		w.On(Get, odd)
		Lacks(t, w.OK("apply"), addressChanged, "\x1b")
		Equal(t, "what was published", w.ReadFile("published"), w.SubUsers()[0].DepositAddress+"\n")
		Equal(t, "the data source's", w.OK("output", "-raw", "seen"), "none")

		w = NewWorkspace(t, "", BlockA("")+script)
		w.On(Get, odd)
		w.On(Post, ActThen(Answer(200, `{"user_id":9000000000001,"api_key":"$SUB","deposit_address":"`+text+`"}`)))
		w.OK("apply")
		Equal(t, "what was published after a create", w.ReadFile("published"), "none\n")
		w.Tracks(1)
	})
}

func TestTextFromNettsHasNoControlCharacters(t *testing.T) {
	t.Parallel()
	const text = `"a\u001b[2Jb\u009b\u202ec"`
	w := NewWorkspace(t, "", BlockA("")+`
		data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }
		output "all" {
		  value = join(" ", [
		    netts_subuser.a.email, netts_subuser.a.google_id, netts_subuser.a.referral_code,
		    data.netts_userinfo.a.name, data.netts_userinfo.a.email,
		  ])
		}`)
	w.On(Post, ActThen(Answer(200, fmt.Sprintf(`{"user_id":9000000000001,"api_key":"$SUB","email":%s,"google_id":%[1]s,"referral_code":%[1]s}`, text))))
	w.On(Get, Answer(200, fmt.Sprintf(`{"user_id":9000000000001,"user_info":{"name":%s,"email":%[1]s}}`, text)))
	w.OK("apply")
	Equal(t, "the texts", w.OK("output", "-raw", "all"), "a[2Jbc a[2Jbc a[2Jbc a[2Jbc a[2Jbc")
}

func TestEmailFromACreateHasNoControlCharacters(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.On(Post, ActThen(Answer(200, `{"user_id":9000000000001,"api_key":"$SUB","email":"a\u001b[2Jb"}`)))
	w.On(Get, Answer(200, `{"user_id":9000000000001}`)) // an email here would replace that of the create
	w.OK("apply")
	Equal(t, "the email", w.Only().Attributes.Email, "a[2Jb")
}

func TestCacheRepeatsNoOldBalance(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Fund(FirstID, "500")
	mayBeCached := func(r *http.Request, _ *sandbox.Sandbox) bool { return r.Header.Get("Cache-Control") != "no-cache" }
	w.On(Get, SubUsersGet(When(mayBeCached, Answer(200, `{"user_id":9000000000001,"stats":{"balance":0}}`))))
	Contains(t, w.Fails("destroy"), "holds 500 TRX")
	Equal(t, "DELETEs", w.Count(Delete), 0)
}

func TestFailureInsideA200IsNoSuccess(t *testing.T) {
	Each(t, map[string]string{
		"failed":        `"status":"failed"`,
		"in capitals":   `"status":"ERROR"`,
		"success false": `"success":false`,
		"a bare code":   `"code":5000`,
	}, func(t *testing.T, member string) {
		w := NewWorkspace(t, NoRetries, BlockA(""))
		w.On(Post, ActThen(Answer(200, `{`+member+`,"user_id":9000000000001,"api_key":"$SUB"}`)))
		w.OK("apply")
		w.Tracks(1)

		w.On(Delete, Answer(200, `{`+member+`,"user_id":9000000000001}`))
		w.Fails("destroy")
		w.Tracks(1)

		w.Fund(FirstID, "500")
		w.On(Delete, nil)
		w.On(Get, SubUsersGet(Answer(200, `{`+member+`,"user_id":9000000000001,"stats":{"balance":0}}`)))
		Contains(t, w.Fails("destroy", "-refresh=false"), "balance cannot be checked")
		w.Tracks(1)
	})
}

// This takes real time, since the limit that it must pass is the built provider's default.
func TestSlowCreateKeepsItsKey(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.On(Post, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		Healthy(rw, r, netts) // the answer is buffered until this function returns
		time.Sleep(31 * time.Second)
	})
	w.OK("apply")
	w.Tracks(1)
}

func TestAllowedRefusalOfTheProvidersOwnKeyWarns(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", `data "netts_userinfo" "parent" { allow_refused_key = true }`)
	w.ReplaceKey(sandbox.ParentID)
	Contains(t, w.OK("plan"), "Warning: Provider's key is refused too")
}

func TestRetryAfterCountsFromTheAnswersDate(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.On(Post, First(1, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		atNetts := time.Now().UTC().Add(10 * time.Minute)
		rw.Header().Set("Date", atNetts.Format(http.TimeFormat))
		rw.Header().Set("Retry-After", atNetts.Add(2*time.Second).Format(http.TimeFormat))
		rw.WriteHeader(http.StatusTooManyRequests)
	}))
	w.OK("apply")
	w.Tracks(1)
	Equal(t, "POSTs", w.Count(Post), 2)
}

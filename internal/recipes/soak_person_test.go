//go:build linux

package recipes

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	. "terraform-provider-netts/internal/harness"
)

// settle retries the pipeline, with a person's help where it stops, until it and the drift job
// pass. Only a refused key may keep the drift job from passing.
func (s *soak) settle() {
	var out string
	for range 10 {
		var code int
		if code, out = s.run("plan"); code == 0 {
			code, out = s.run("apply")
		}
		if code != 0 {
			s.help(out)
			continue
		}

		code, out = s.checkDrift()
		if strings.Contains(out, "a name that state lacks") {
			s.count("person: withdraw a name that state lacks")
			s.withdrawAsAdvised(out)
			code, out = s.checkDrift()
		}
		switch {
		case code == 0:
			return
		case !strings.Contains(out, "so its address is withheld"):
			s.t.Fatalf("the drift job exits with %d after a run that succeeded:\n%s", code, out)
		case !s.forgetDeleted("person: state rm of a deleted customer who stays"):
			Contains(s.t, s.disagreement(), "Netts refuses")
			return
		}
	}
	s.t.Fatalf("the pipeline does not settle:\n%s", out)
}

// help does what the manual says of a job's message.
func (s *soak) help(out string) {
	says := func(words string) bool { return strings.Contains(OneLine(out), words) }
	switch {
	case says("sh job.sh save"):
		s.count("person: save errored.tfstate")
		if code, out := s.run("save"); code != 0 {
			s.Shell(Advised(s.t, out, `sh job\.sh save( \d+)+`))
		}
	case says("The portal shows another address"):
		s.chooseAddresses()
	case says("would replace an address") && !says(foreignAddress) && s.random.IntN(2) == 0:
		s.count("person: import a shown SUB-user")
		s.importShown(out)
	case says("would replace an address"):
		s.count("person: withdraw a shown address")
		s.withdrawAsAdvised(out)
	case says("balance cannot be checked") && s.forgetDeleted("person: state rm after an unsaved delete"):
	case says("balance cannot be checked"), says("is protected"), says("would delete a customer"), says("still holds a balance"):
		s.count("person: put a removed line back")
		s.putLinesBack()
	default:
		s.t.Fatalf("a plain retry has failed, and the manual has no step for it:\n%s", out)
	}
}

// chooseAddresses settles each name that shows another address, for the portal or for state.
func (s *soak) chooseAddresses() {
	shown := s.portal()
	for _, customer := range s.savedCustomers() {
		address := shown[customer.Name]
		switch {
		case address == "" || address == customer.Attributes.Address:
		case address != foreignAddress && s.random.IntN(2) == 0:
			s.count("person: state rm, to keep another address")
			s.OK("state", "rm", "netts_subuser.customer["+hclString(customer.Name)+"]")
		default:
			s.count("person: withdraw another address")
			s.Script("portal.sh", "withdraw", customer.Name)
		}
	}
}

// freeLock spares each job its five minutes of waiting.
func (s *soak) freeLock() {
	if s.backend.locked() {
		s.count("person: free the lock")
		s.forceUnlock(s.Fails("plan"))
	}
}

// importShown imports each SUB-user whose address the message gives.
func (s *soak) importShown(out string) {
	var ids, keys string
	addresses := regexp.MustCompile(`TSANDBOX\S+`).FindAllString(out, -1)
	for name, address := range s.portal() {
		if slices.Contains(addresses, address) {
			id := s.owner(address).ID
			key := s.Script("store.sh", "get", fmt.Sprintf("netts/%s/%d", name, id))
			ids += fmt.Sprintf("%s = %d,", hclString(name), id)
			keys += fmt.Sprintf("%d = %q,", id, strings.TrimSpace(key))
		}
	}
	variables := []string{"TF_VAR_import_ids={" + ids + "}", "TF_VAR_import_keys={" + keys + "}"}
	if code, _ := s.run("plan", variables...); code == 0 {
		s.run("apply", variables...)
	}
}

// forgetDeleted takes each SUB-user that Netts has deleted out of state, and reports whether there
// was one.
func (s *soak) forgetDeleted(step string) (found bool) {
	for _, customer := range s.savedCustomers() {
		if s.owner(customer.Attributes.Address).ID == 0 {
			s.count(step)
			s.OK("state", "rm", "netts_subuser.customer["+hclString(customer.Name)+"]")
			found = true
		}
	}
	return found
}

func (s *soak) putLinesBack() {
	for _, customer := range s.savedCustomers() {
		if _, listed := s.retired[customer.Name]; !listed {
			s.retired[customer.Name] = !customer.Attributes.Protected
		}
	}
}

package acceptance

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/hashicorp/terraform-plugin-testing/terraform"
)

// checkDestroy goes by what Netts made, since a broken provider may have dropped it from state.
// A refused key alone is no proof of a deletion, so Netts must have confirmed the DELETE too.
func (r *relay) checkDestroy(*terraform.State) error {
	user := r.subUser()
	if user.id == "" {
		return nil
	}
	info, err := r.account.userInfo(user.key)
	switch {
	case err != nil:
		return fmt.Errorf("looking for SUB-user %s: %w", user.id, err)
	case info.UserID != "":
		r.markAlive()
		return fmt.Errorf("SUB-user %s still exists: its key is accepted", user.id)
	case !user.deleted:
		return fmt.Errorf("SUB-user %s may still exist: no DELETE was confirmed", user.id)
	default:
		return nil
	}
}

func (r *relay) markAlive() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.made.deleted = false
}

// cleanUp deletes the SUB-user if the test has not. Its error tells of one that is left. It runs
// once the relay has stopped serving.
func (r *relay) cleanUp() error {
	if r.createUnsettled {
		return fmt.Errorf("a create got no readable answer, so an empty SUB-user may be left. "+
			"Ask Netts support for its ID.\n%s", howToClearAway("ID"))
	}
	if r.made.id == "" || r.made.deleted {
		return nil
	}

	var reason error
	for attempt := range 3 {
		time.Sleep(time.Duration(attempt) * 4 * r.account.pause)
		reason = r.deleteIfEmpty()
		if reason == nil {
			return nil
		}
	}
	saved := saveKey(r.made)
	return fmt.Errorf("SUB-user %s may be left: %w.\n%s\n%s", r.made.id, reason, saved, howToClearAway(r.made.id))
}

func (r *relay) deleteIfEmpty() error {
	if err := r.checkEmpty(); err != nil {
		return err
	}
	got, err := r.forward(http.MethodDelete, "subuserdel/"+r.made.id, r.account.header(r.account.parentKey), nil)
	if err != nil {
		return fmt.Errorf("its DELETE got no answer: %w", err)
	}
	if !r.made.deleted {
		return fmt.Errorf("its DELETE was not confirmed (HTTP %d)", got.status)
	}

	info, err := r.account.userInfo(r.made.key)
	if err == nil && info.UserID != "" {
		return errors.New("its key is still accepted after a confirmed DELETE")
	}
	return nil
}

// saveKey writes a file that only the user can read, because the test's state is about to go. It
// gives the sentence that says where.
func saveKey(user subUser) string {
	if user.key == "" {
		return "Netts gave no key for it."
	}
	var errs error
	for _, folder := range []string{keyFolder, os.TempDir()} {
		file, err := os.CreateTemp(folder, "netts-subuser-"+user.id+"-*.key")
		if err == nil {
			_, writeErr := fmt.Fprintln(file, user.key)
			closeErr := file.Close()
			err = errors.Join(writeErr, closeErr)
		}
		if err == nil {
			return "Withdraw any balance, and wait until the TRX has arrived. Its key is in " + file.Name()
		}
		errs = errors.Join(errs, err)
	}
	return fmt.Sprintf("Its key could not be saved, so ask Netts support whether it can give a new one: %q", errs)
}

func howToClearAway(id string) string {
	return fmt.Sprintf(`To clear it away, which strands whatever it holds, run make install on an unchanged main, and then:
  cd "$(mktemp -d)"
  echo '{"terraform": {"required_providers": {"netts": {"source": "terraform.local/netts/netts"}}},
    "resource": {"netts_subuser": {"left": {}}}}' >main.tf.json
  %[1]q init
  %[1]q import netts_subuser.left %[2]s
  NETTS_FORCE_DESTROY_IDS=%[2]s %[1]q destroy`, cliPath, id)
}

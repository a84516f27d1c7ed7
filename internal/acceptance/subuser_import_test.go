package acceptance

import (
	"errors"
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/config"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/terraform"
)

const testAccImportKeysConfig = `
variable "import_keys" {
  type      = map(string)
  sensitive = true
}

provider "netts" {
  import_keys = var.import_keys
}
`

func TestAccSubUser_import(t *testing.T) {
	acc := newAccTest(t)
	variables := config.Variables{}
	unverified := []string{
		"parent_user_id", "google_id", "referral_code", // only the answer to a create has these
		"email", "deposit_address", // userinfo may leave these out
		"api_key", "key_status", // ImportStateCheck has these, and prints no key
		"deletion_protection", // and this
	}

	resource.Test(acc, resource.TestCase{
		PreCheck:                 acc.preCheck,
		ProtoV6ProviderFactories: testAccProtoV6ProviderFactories,
		CheckDestroy:             acc.checkDestroy,
		Steps: []resource.TestStep{
			{
				Config: testAccSubUserConfig(""),
			},
			// With the key.
			{
				PreConfig: func() {
					user := acc.subUser()
					keys := map[string]config.Variable{user.id: config.StringVariable(user.key)}
					variables["import_keys"] = config.MapVariable(keys)
				},
				Config:                  testAccSubUserConfig("") + testAccImportKeysConfig,
				ConfigVariables:         variables,
				ResourceName:            subUserAddress,
				ImportState:             true,
				ImportStateVerify:       true,
				ImportStateVerifyIgnore: unverified,
				ImportStateCheck:        checkImportedKey("accepted", acc.checkKey),
			},
			// Without it.
			{
				Config:                  testAccSubUserConfig(""),
				ResourceName:            subUserAddress,
				ImportState:             true,
				ImportStateVerify:       true,
				ImportStateVerifyIgnore: unverified,
				ImportStateCheck:        checkImportedKey("missing", checkNoKey),
			},
		},
	})
}

func checkImportedKey(wantStatus string, checkKey func(string) error) resource.ImportStateCheckFunc {
	return func(states []*terraform.InstanceState) error {
		if len(states) != 1 {
			return fmt.Errorf("the import gave %d instances, want 1", len(states))
		}
		attributes := states[0].Attributes
		if attributes["key_status"] != wantStatus {
			return fmt.Errorf("key_status is %q, want %q", attributes["key_status"], wantStatus)
		}
		if attributes["deletion_protection"] != "true" {
			return errors.New("the import is not protected")
		}
		key, isSet := attributes["api_key"]
		if !isSet {
			return errors.New("api_key is null, which a data source would take for the parent's key")
		}
		return checkKey(key)
	}
}

func checkNoKey(key string) error {
	if key != "" {
		return errors.New("api_key is not empty")
	}
	return nil
}

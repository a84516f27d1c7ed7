terraform {
  required_version = ">= 1.3" # an earlier CLI does not ask the provider about the plan of a destroy

  required_providers {
    netts = {
      source  = "terraform.local/netts/netts"
      version = ">= 0.1"
    }
  }
}

# The parent account's key comes from NETTS_API_KEY.
provider "netts" {
  real_ip        = "203.0.113.7" # your whitelisted IP address
  parent_user_id = 42            # your account's ID, from the doctor's report
}

terraform {
  required_version = ">= 1.3" # an earlier CLI does not ask the provider about the plan of a destroy

  required_providers {
    netts = {
      source  = "terraform.local/netts/netts"
      version = ">= 0.1"
    }
  }
}

resource "netts_subuser" "environment" {
  for_each = toset(["production", "staging"])
}

output "deposit_addresses" {
  value = { for name, user in netts_subuser.environment : name => user.deposit_address }
}

output "production_id" {
  value = netts_subuser.environment["production"].id
}

terraform {
  required_providers {
    netts = {
      source = "terraform.local/netts/netts"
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

terraform {
  required_version = ">= 1.10" # for the ephemeral variable; OpenTofu needs 1.11.3

  required_providers {
    netts = {
      source  = "terraform.local/netts/netts"
      version = ">= 0.1"
    }
  }
}

# The provider takes its API key, IP address and age identity from the NETTS_ variables.
provider "netts" {
  parent_user_id = var.parent_user_id
  import_keys    = var.import_keys
}

resource "netts_subuser" "customer" {
  for_each = var.customers

  # A delete uses the arguments in state. So a typo, a rename or a forgotten variable file deletes
  # nobody: an earlier apply must have retired the customer.
  deletion_protection = !each.value.retired
  max_forfeit_trx     = each.value.max_forfeit_trx
  seal_key_to         = var.seal_key_to
}

import {
  for_each = var.import_ids
  to       = netts_subuser.customer[each.key]
  id       = each.value
}

locals {
  retired = [for name, customer in var.customers : name if customer.retired]

  # Readers of the keys use this. With a direct reference to the resource, one new customer would
  # delay every customer's read until the apply.
  api_keys = { for name, user in netts_subuser.customer : name => user.api_key }

  # A refused key may mean that the SUB-user was deleted, and a deposit to it would be lost. The
  # value is then null. An "if" would make the whole map unknown whenever a customer is added.
  deposit_addresses = {
    for name, user in netts_subuser.customer : name => (
      user.key_status == "accepted" && !contains(local.retired, name) ? user.deposit_address : null
    )
  }
}

# No output has a key, because terraform_remote_state gives every output to its reader.
output "customer_ids" {
  description = "The ID of each customer's SUB-user."
  value       = { for name, user in netts_subuser.customer : name => user.user_id }
}

output "deposit_addresses" {
  description = "Where each customer may send TRX. Null if it is retired, or Netts has not accepted its key."
  value       = local.deposit_addresses
}
